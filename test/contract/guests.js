// What a restricted context must not be able to do to the others, even with the rights that it has.
import { expect } from 'chai';
import { once, scenario } from './scenario.js';

for (const verb of ['publish', 'emit']) {
  scenario(
    `a guest that only listens cannot fail a ${verb} whose argument cannot be cloned`,
    async (world) => {
      const page = world.page();
      const guest = await world.spoke(page, { allow: { subscribe: ['cart'] } }, ({ mediator, log }) =>
        mediator.subscribe('cart', (value) => log.push(value)),
      );
      page.hub.subscribe('cart', ({ save }) => save?.());
      const results = await page.hub[verb]('cart', { save: () => 'saved' });
      if (verb === 'publish') expect(results).to.deep.equal(['saved']);
      await page.expectErrors('NOT_CLONEABLE');
      page.hub.emit('cart', 'next');
      await guest.expectLog('next');
    },
    once,
  ).since('0.2.0', 'hub');
}

for (const [ending, retain] of [
  ['done', false],
  ['error', false],
  ['done', true],
]) {
  scenario(
    `a guest without respond cannot settle a request by ${retain ? 'retaining' : 'emitting'} its ${ending} topic`,
    async (world) => {
      const page = world.page();
      const guest = await world.spoke(page, { allow: { publish: ['cart:**'] } });
      page.hub.subscribe('cart:total', () => {});
      page.hub.subscribe(`cart:total:${ending}`, (value) => page.scope.log.push(value));
      const total = page.hub.request('cart:total', undefined, { timeout: 10_000 }).catch((error) => error);
      await guest.run(({ mediator }, options) => mediator.emit(options, 'forged'), {
        topic: `cart:total:${ending}`,
        retain,
      });
      await page.expectLog('forged');
      page.hub.emit('cart:total:done', 42);
      expect(await total).to.equal(42);
    },
    once,
  ).since('0.2.0', 'hub');
}

scenario(
  'a guest without respond cannot answer the request of another tab, and one with it can',
  async (world) => {
    const [page, other] = [world.page(), await world.tab('other')];
    const publish = ['cart:**'];
    const [guest, trusted] = await Promise.all([
      world.spoke(page, { allow: { publish } }),
      world.spoke(page, { allow: { publish, respond: ['cart:total'] } }),
    ]);
    page.hub.subscribe('cart:total', () => page.scope.log.push('asked'));
    await Promise.all([world.join(page), world.join(other)]);
    const total = other.run(({ mediator }) => mediator.request('cart:total', undefined, { timeout: 10_000 }));
    await page.expectLog('asked');
    await guest.run(({ mediator }) => mediator.publish('cart:total:done', 'forged'));
    await trusted.run(({ mediator }) => mediator.emit('cart:total:done', 42));
    expect(await total).to.equal(42);
  },
  once,
)
  .tag('tabs')
  .since('0.2.0', 'hub');

scenario(
  'the refusal of an incomplete implementation names no method that the guest may not know',
  async (world) => {
    const page = world.page();
    page.hub.defineInterface('cart', ['add', 'count', 'secretDiscount']);
    const guest = await world.spoke(page, { allow: { register: { cart: ['add', 'count'] } } });
    const told = await guest.run(async ({ mediator, expectCode, errors }) => {
      const refusal = await expectCode(mediator.register('cart', { add() {} }).ready, 'INTERFACE_MISMATCH');
      return [refusal, ...errors].map((error) => `${error.message} ${error.stack} ${JSON.stringify(error)}`).join();
    });
    expect(told).to.include('cart').and.not.include('secretDiscount');
    await guest.expectErrors('INTERFACE_MISMATCH');
  },
  once,
).since('0.2.0', 'hub');
