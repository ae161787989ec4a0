// A context that is blocked for a while has not failed.
import { expect } from 'chai';
import { once, scenario } from './scenario.js';

scenario(
  'a connected spoke that sets something up and then blocks past connectTimeout is ready afterwards',
  async (world) => {
    const page = world.page();
    const spoke = await world.launch();
    const { ready } = spoke.attach(page);
    await spoke.connect({ connectTimeout: 500 });
    await ready;
    const outcomes = await spoke.run(async ({ mediator, block, sleep }) => {
      await mediator.ready;
      // From a timer, after which the next timer comes before the next message.
      await sleep(0);
      const promises = [
        mediator.subscribe('topic', () => {}).ready,
        mediator.register('api', { run() {} }).ready,
        mediator.respond('question', () => {}).ready,
        mediator.defineInterface('other', ['run']),
      ];
      block(700);
      return (await Promise.allSettled(promises)).map(({ status, reason }) => reason?.code ?? status);
    });
    expect(outcomes).to.deep.equal(Array(4).fill('fulfilled'));
  },
  once,
)
  .tag('needs a full spoke', 'needs threads')
  .since('0.2.0', 'spoke');

scenario(
  "a connected spoke's entry waits for a hub that is blocked past connectTimeout",
  async (world) => {
    const page = world.page();
    const spoke = await world.launch();
    const { ready } = spoke.attach(page);
    await spoke.connect({ connectTimeout: 500 });
    await ready;
    page.hub.subscribe('block', () => page.scope.block(700));
    await spoke.run(async ({ mediator }) => {
      await mediator.ready;
      mediator.emit('block');
      await mediator.subscribe('topic', () => {}).ready;
    });
  },
  once,
)
  .tag('needs threads')
  .since('0.2.0', 'spoke');
