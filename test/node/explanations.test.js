// What a failure tells the developer: who made the call, and which methods there are.
import { joinTabs } from 'overlord-mediator/tabs';
import { describe, expect, test } from 'vitest';
import { testHub, testSpoke } from '../harness/helpers.js';
import { expectCode, failureOf, never } from '../harness/scope.js';

async function awaitingFunction(send) {
  await send();
}
const stackOf = async (send) => (await failureOf(awaitingFunction(send))).stack;

function thrower() {
  throw new RangeError('far');
}

describe.each(['hub', 'spoke'])('the stack of a failure in a %s', (side) => {
  async function start() {
    const hub = testHub();
    const spoke = await testSpoke(hub);
    const [caller, callee] = side === 'hub' ? [hub, spoke] : [spoke, hub];
    callee.register('api', { thrower, never, text: () => Promise.reject('text') });
    callee.respond('job', thrower);
    await callee.subscribe('topic', thrower).ready;
    return { caller, callee, one: caller.getFacade('api', { mode: 'one' }) };
  }

  test('names the awaiting function after the frames that it came with', async () => {
    const { caller, one } = await start();
    for (const send of [() => one.thrower(), () => caller.request('job')]) {
      expect(await stackOf(send)).toMatch(/^RangeError: far\n.*thrower[^]*awaitingFunction/);
    }
    expect(await failureOf(one.text())).toBe('text');
  });

  test("names it for the mediator's own errors", async () => {
    const { caller, callee, one } = await start();
    caller.register('local', { never });
    const sends = [
      () => caller.publish('topic'),
      () => caller.getFacade('api', { mode: 'first' }).thrower(),
      () => caller.getFacade('api', { mode: 'one', timeout: 5 }).never(),
      () => caller.getFacade('local', { mode: 'one', timeout: 5 }).never(),
      () => caller.request('nobody', 0, { timeout: 5 }),
      () => caller.getFacade('api').never(Symbol('not data')),
      () => [one.never(), callee.close()][0],
      () => [caller.request('nobody'), caller.close()][0],
    ];
    for (const send of sends) expect(await stackOf(send), String(send)).toContain('awaitingFunction');
  });

  test("is not touched for an error of the caller's own context, or an abort's reason", async () => {
    const { caller } = await start();
    const error = new Error('own');
    const { stack } = error;
    caller.respond('own', () => Promise.reject(error));
    const controller = new AbortController();
    const { never: hang } = caller.getFacade('api', { mode: 'one', signal: controller.signal });
    for (const send of [() => caller.request('own'), () => [hang(), controller.abort(error)][0], hang]) {
      expect(await stackOf(send)).toBe(stack);
    }
  });
});

describe('a call to a method that no implementation has', () => {
  const files = { read() {}, remove() {} };
  async function messageOf(mediator, mode = 'one') {
    const error = await failureOf(mediator.getFacade('files', { mode, timeout: 50 }).raed());
    expect(error.code).toBe('NO_RECEIVER');
    return error.message;
  }

  test.each(['one', 'first'])('names the methods to hubs, spokes and other tabs, in mode %s', async (mode) => {
    const hubs = [testHub(), testHub()];
    const spokes = await Promise.all([hubs[0], ...hubs].map((hub) => testSpoke(hub)));
    const channel = `methods-${Math.random()}`;
    spokes[0].register('files', files);
    await Promise.all(hubs.map((hub) => joinTabs(hub, { share: 'all', channel }).ready));
    for (const mediator of [...hubs, ...spokes]) {
      await mediator.waitFor('files');
      expect(await messageOf(mediator, mode)).toContain('no implementation had that method; "files" has read, remove');
    }
  });

  test.each([
    [['raed', 'read'], /"files" has read$/],
    [['raed'], /no receiver could be reached$/],
  ])('names to a caller that may call %j only what it may call', async (methods, expected) => {
    const hub = testHub();
    hub.register('files', files);
    expect(await messageOf(await testSpoke(hub, { allow: { call: { files: methods } } }))).toMatch(expected);
  });
});

test('a value that can only be moved is told to use transfer', async () => {
  const hub = testHub();
  await (await testSpoke(hub)).register('api', { take() {} }).ready;
  const { take } = hub.getFacade('api', { mode: 'one' });
  await expectCode(take({ body: new ReadableStream() }), 'NOT_CLONEABLE', 'args[0].body', 'mark it with transfer');
});
