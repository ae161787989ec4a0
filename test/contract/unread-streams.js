import { once, pairScenario, scenario } from './scenario.js';

const serveFeeds = ({ mediator, log }) => {
  const open = () => log.push('opened') && new ReadableStream({ cancel: () => void log.push('ended') });
  for (let feed = 0; feed < 2; feed++) mediator.register('feed', { open, ping() {} });
};

const breakAtFirst = async ({ mediator }) => {
  const outcomes = mediator.getFacade('feed', { mode: 'each' }).open();
  // Both outcomes have come by the time that a later call to the same receivers is answered.
  await mediator.getFacade('feed').ping();
  for await (const _ of outcomes) break;
};

pairScenario('a break out of each ends the stream that was not read too', async ({ caller, callee, serve }) => {
  await serve(serveFeeds);
  await caller.run(breakAtFirst);
  await callee.expectLog('opened', 'opened', 'ended', 'ended');
})
  .tag('needs a full spoke')
  .since('0.2.0');

for (const where of ['hub', 'spoke']) {
  scenario(
    `a break out of each ends the unread streams of a ${where}'s own receivers`,
    async (world) => {
      const page = world.page();
      const context = where === 'hub' ? page : await world.spoke(page);
      await context.run(serveFeeds);
      await context.run(breakAtFirst);
      await context.expectLog('opened', 'opened', 'ended', 'ended');
    },
    once,
  )
    .tag(where === 'hub' ? 'no spoke' : 'needs a full spoke')
    .since('0.2.0', where);
}
