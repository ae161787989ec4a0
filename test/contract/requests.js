import { expect } from 'chai';
import { once, pairScenario, scenario } from './scenario.js';

pairScenario(
  'equal requests each get their own answer, from a responder that may come late',
  async ({ caller, callee, serve }) => {
    await caller.run(({ mediator, state }) => {
      state.answers = Promise.all([1, 1, 1].map((param) => mediator.request('ticket', param, { timeout: 10_000 })));
    });
    await serve(({ mediator, log }) => {
      let last = 0;
      mediator.respond('ticket', async () => ++last);
      mediator.subscribe('ticket', () => log.push('a subscriber was asked'));
    });
    expect(await caller.run(({ state }) => state.answers)).to.deep.equal([1, 2, 3]);
    await callee.expectLog();
  },
);

pairScenario('plain subscribers answer on the done and error topics', async ({ caller, callee, serve }) => {
  await serve(({ mediator, log }) => {
    mediator.subscribe('*', () => log.push('a pattern was asked'));
    mediator.subscribe('user', (param) => {
      const key = param?.id ?? param;
      if (Array.isArray(param)) mediator.emit('custom:done', 'custom');
      else if (key === 'bad') mediator.emit('user:bad:error', new RangeError('no such user'));
      else
        for (const answer of ['first', 'second'])
          mediator.emit(key === undefined ? 'user:done' : `user:${key}:done`, `${answer} ${key}`);
    });
  });
  await caller.run(async ({ mediator, expect, expectCode, failureOf }) => {
    const answers = await Promise.all([7, '*', { id: 'x' }, undefined].map((param) => mediator.request('user', param)));
    expect(answers).to.deep.equal(['first 7', 'first *', 'first x', 'first undefined']);
    expect(await failureOf(mediator.request('user', 'bad'))).to.be.instanceOf(RangeError);
    await expectCode(mediator.request('user', [1]), 'INVALID_ARGUMENT', 'doneTopic');
    expect(await mediator.request('user', [1], { doneTopic: 'custom:done', errorTopic: 'custom:error' })).to.equal(
      'custom',
    );
    expect(mediator.stats().subscriptions).to.equal(0);
  });
  await callee.expectLog();
});

scenario("a request's timeout is published on its error topic, and fails no other request", async (world) => {
  const page = world.page();
  const spoke = await world.spoke(page);
  const { hub, scope } = page;
  hub.subscribe('*:1:error', (error, topic) => scope.log.push(`${topic} ${error.code}`));
  hub.subscribe('silent', () => {});
  const patient = [1, 2].map(() => hub.request('silent', 1, { timeout: 10_000 }));
  await spoke.run(async ({ mediator, expectCode }) => {
    await expectCode(mediator.request('nobody', 1, { timeout: 100 }), 'NO_RECEIVER', 'nobody');
    await expectCode(mediator.request('silent', 1, { timeout: 300 }), 'TIMEOUT', 'silent');
  });
  await page.expectLog('nobody:1:error NO_RECEIVER', 'silent:1:error TIMEOUT');
  expect(await hub.publish('silent:1:done', 'at last')).to.deep.equal([]);
  expect(await Promise.all(patient)).to.deep.equal(['at last', 'at last']);
});

scenario(
  'a waiting request goes to a subscriber that comes late',
  async (world) => {
    const { hub } = world.page();
    hub.emit({ topic: 'late:done', retain: true }, 'stale');
    const answer = hub.request('late');
    hub.subscribe('late', () => hub.emit('late:done', 'fresh'));
    expect(await answer).to.equal('fresh');
  },
  once,
).tag('no spoke');
