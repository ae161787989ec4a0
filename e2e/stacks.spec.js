import { expect, test } from './harness/test.js';

test("in Chromium, a spoke's error and the mediator's own name the function that awaited the call", async ({
  page,
  server,
}) => {
  await page.goto(`${server.url}/library.html`);
  const stacks = await page.evaluate(async () => {
    const hub = createHub();
    const { port1, port2 } = new MessageChannel();
    connect({ to: port2 }).respond('parse', function parseThere(text) {
      return JSON.parse(text);
    });
    await hub.attach(port1).ready;
    async function awaitingFunction(topic, timeout) {
      await hub.request(topic, '{', { timeout });
    }
    const calls = [awaitingFunction('parse', 10_000), awaitingFunction('nobody', 5)];
    return Promise.all(calls.map((call) => call.catch(({ stack }) => stack)));
  });
  expect(stacks[0]).toMatch(/^SyntaxError[^]*parseThere[^]*at async awaitingFunction/);
  expect(stacks[1]).toMatch(/^MediatorError[^]*at async awaitingFunction/);
});
