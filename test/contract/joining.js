// Sends that are made while a hub is joining the other tabs, and so wait for them.
import { expect } from 'chai';
import { failureOf, until } from '../harness/scope.js';
import { once, scenario } from './scenario.js';

/** The native channel, deaf and mute until it is opened, so that a scenario decides how long joining takes. */
function gatedChannel() {
  const held = [];
  let isOpen = false;
  return {
    openChannel: (name, onMessage) => {
      const channel = new BroadcastChannel(name);
      channel.onmessage = ({ data }) => (isOpen ? onMessage(data) : held.push(() => onMessage(data)));
      return { post: (message) => channel.postMessage(message), close: () => channel.close() };
    },
    open() {
      isOpen = true;
      for (const deliver of held.splice(0)) deliver();
    },
  };
}

const spoilers = {
  publishes: ({ mediator }) => void mediator.publish('list', [1, 2, 3]),
  emits: ({ mediator }) => mediator.emit('list', [1, 2, 3]),
  calls: ({ mediator }) => void mediator.getFacade('list').take([1, 2, 3]),
};

for (const [verb, send] of Object.entries(spoilers)) {
  scenario(
    `what a spoke ${verb} while its hub is joining reaches other tabs as it was sent`,
    async (world) => {
      const [page, other] = [world.page(), world.page({ name: 'other' })];
      const listen = ({ hub }, take) => [hub.subscribe('list', take), hub.register('list', { take })];
      listen(other, (list) => other.scope.log.push(list));
      listen(page, (list) => page.scope.log.push(list.splice(0)));
      const spoke = await world.spoke(page);
      const [near, far] = [gatedChannel(), gatedChannel()];
      far.open();
      await world.join(other, { openChannel: far.openChannel });
      const joined = world.join(page, { openChannel: near.openChannel });
      await spoke.run(send);
      await page.expectLog([1, 2, 3]);
      near.open();
      await joined;
      await other.expectLog([1, 2, 3]);
    },
    once,
  )
    .tag('tabs')
    .since('0.2.0', 'hub');
}

scenario(
  'a message that ran here while tabs were joining is never reported as NO_RECEIVER',
  async (world) => {
    const page = world.page({ timeout: 100 });
    const { hub, scope } = page;
    hub.subscribe('news', (value) => scope.log.push(value));
    const joined = world.join(page, { openChannel: gatedChannel().openChannel });
    hub.emit('news', 'emitted');
    const failure = await failureOf(hub.publish('news', 'published'));
    await joined;
    await page.expectLog('emitted', 'published');
    const codes = [failure, ...(failure.errors ?? []), ...scope.errors.splice(0)].map(({ code }) => code);
    expect(codes).to.include('TIMEOUT').and.not.include('NO_RECEIVER');
  },
  once,
)
  .tag('no spoke')
  .since('0.2.0', 'hub');

scenario(
  'a message that ran in a spoke with no hub is never reported as NO_RECEIVER',
  async (world) => {
    const spoke = await world.launch();
    await spoke.connect({ timeout: 100 }, ({ mediator, log }) => {
      mediator.subscribe('news', (value) => log.push(value));
      mediator.emit('news', 'emitted');
    });
    await until(() => spoke.run(({ mediator, errors }) => errors.length > 0 && mediator.stats().pending === 0));
    await spoke.expectLog('emitted');
    await spoke.expectErrors('TIMEOUT');
  },
  once,
)
  .tag('needs a full spoke', 'no hub')
  .since('0.2.0', 'spoke');
