import { expect } from 'chai';
import { until } from '../harness/scope.js';
import { once, scenario } from './scenario.js';

scenario('setAllow grants and revokes calls, and ends those that are no longer covered', async (world) => {
  const page = world.page();
  const { hub, scope } = page;
  hub.register('doc', {
    read: () => 'text',
    hang: () => scope.hang(),
    keep: () => new Promise((resolve) => (scope.state.finish = resolve)),
    async *watch() {
      yield 'first';
      await scope.never();
    },
  });
  const guest = await world.spoke(page, { allow: { call: { doc: ['hang', 'keep', 'watch', 'missing'] } } });
  await guest.run(async ({ mediator, state, log, expectCode, failureOf }) => {
    const doc = mediator.getFacade('doc', { mode: 'one' });
    mediator.on('allow', () => log.push(Object.keys(doc).join()));
    await expectCode(doc.read(), 'DENIED');
    const stream = (await doc.watch())[Symbol.asyncIterator]();
    await stream.next();
    state.ended = [doc.hang(), doc.missing(), stream.next(), mediator.waitFor('doc', { count: 2 })].map(failureOf);
    state.kept = doc.keep();
  });
  await until(() => scope.state.finish);
  hub.setAllow(guest.handle, { call: { doc: ['read', 'keep'] } });
  await page.expectLog('started', 'DENIED');
  await guest.expectLog('read,keep');
  scope.state.finish('kept');
  expect(
    await guest.run(async ({ mediator, state }) => [await state.kept, await mediator.getFacade('doc').read()]),
  ).to.deep.equal(['kept', ['text']]);
  hub.setAllow(guest.handle, {});
  await guest.run(async ({ state, expect: check }) => {
    check((await Promise.all(state.ended)).map(({ code }) => code)).to.deep.equal([
      'DENIED',
      'DENIED',
      'DENIED',
      'DENIED',
    ]);
  });
})
  .tag('needs a full spoke')
  .since('0.3.0');

scenario(
  "setAllow narrows, widens and removes a guest's entries, in other tabs too",
  async (world) => {
    const [page, far] = [world.page(), world.page({ name: 'far' })];
    await Promise.all([world.join(page), world.join(far)]);
    const narrow = { register: { plugin: ['hang'] }, subscribe: ['a'] };
    const wide = { register: { plugin: '*' }, subscribe: ['a', 'b'], respond: ['a', 'b'] };
    const guest = await world.spoke(page, { allow: wide }, ({ mediator, hang, log }) => {
      mediator.register('plugin', { hang, run: () => 'ran' });
      mediator.subscribe('a b', (value) => (log.push(value), 'answer'));
    });
    const seen = async (...methods) => until(() => Object.keys(far.hub.getFacade('plugin')).join() === methods.join());
    await seen('hang', 'run');
    const hanging = far.scope.failureOf(far.hub.getFacade('plugin', { mode: 'one' }).hang());
    await guest.expectLog('started');

    page.hub.setAllow(guest.handle, narrow);
    await seen('hang');
    await far.hub.publish({ topic: 'b', retain: true }, 'retained');
    expect(await far.hub.publish('a', 'heard')).to.deep.equal([]);
    await guest.expectLog('started', 'heard');

    page.hub.setAllow(guest.handle, wide);
    await seen('hang', 'run');
    await guest.expectLog('started', 'heard', 'retained');
    expect([await far.hub.getFacade('plugin').run(), await far.hub.publish('b', 'again')]).to.deep.equal([
      ['ran'],
      ['answer'],
    ]);

    page.hub.setAllow(guest.handle, {});
    expect((await hanging).code).to.equal('DENIED');
    await guest.expectErrors('DENIED', 'DENIED');
    await guest.expectLog('started', 'heard', 'retained', 'again', 'DENIED');
    expect(await guest.run(({ mediator }) => mediator.stats())).to.include({ registrations: 0, subscriptions: 0 });
  },
  once,
)
  .tag('needs a full spoke', 'tabs')
  .since('0.3.0');

scenario(
  "setAllow holds for an attachment's children, and revoking children cuts them off",
  async (world) => {
    const page = world.page();
    page.hub.register('doc', { read: () => 'text' });
    const parent = await world.parent(page, { allow: { children: true } });
    const child = await world.spoke(parent, { allow: { call: { doc: '*' } } });
    const read = () =>
      child.run(({ mediator }) =>
        mediator
          .getFacade('doc')
          .read()
          .catch(({ code }) => code),
      );
    expect(await read()).to.equal('DENIED');
    page.hub.setAllow(parent.handle, { children: true, call: { doc: ['read'] } });
    expect(await read()).to.deep.equal(['text']);
    await child.run(({ mediator, log }) => void mediator.on('disconnect', () => log.push('cut off')));
    page.hub.setAllow(parent.handle, { call: { doc: ['read'] } });
    await child.expectLog('cut off');
    await parent.expectErrors('DENIED');
    expect([page.hub.contexts().length, await parent.spoke.getFacade('doc').read()]).to.deep.equal([2, ['text']]);
  },
  once,
)
  .tag('children')
  .since('0.3.0');
