import { expect } from 'chai';
import { expectCode, until } from '../harness/scope.js';
import { once, scenario } from './scenario.js';

const names = (hub) => hub.contexts().map(({ name }) => name);

scenario(
  'shared sends made while joining reach the open tabs, in order; the rest stays here',
  async (world) => {
    const other = await world.tab('other');
    await other.run(({ mediator, log }) => {
      mediator.subscribe('**', (value) => log.push(value));
      mediator.respond('ask', (value) => log.push(value));
      for (const name of ['shared', 'private']) mediator.register(name, { note: (value) => log.push(value) });
    });
    await world.join(other);
    const { hub, scope } = world.page();
    hub.subscribe('news:*', (value) => scope.log.push(value));
    const share = { apis: ['shared'], topics: ['news:*'], requests: ['ask'] };
    const tabs = scope.joinTabs(hub, { channel: world.channel, share, openChannel: scope.buses?.[world.bus] });
    hub.emit('news:a', 1);
    expect(scope.log).to.deep.equal([1]);
    hub.emit('gossip', 'unshared');
    hub.emit({ topic: 'news:a', scope: 'this-tab' }, 'local');
    const sends = [
      hub.request('ask', 2, { timeout: 10_000 }),
      hub.getFacade('shared').note(3),
      hub.publish({ topic: 'news:b', scope: 'other-tabs' }, 4),
    ];
    expect(await Promise.all(sends)).to.deep.equal([2, [3], [4]]);
    await tabs.ready;
    expect([names(hub), await hub.getFacade('private').note('unshared')]).to.deep.equal([['main', 'other'], []]);
    await other.expectLog(1, 2, 3, 4);

    hub.subscribe('gossip', () => 'leaked');
    hub.register('mine', { run: () => 'leaked' });
    await hub.request('ask', 5);
    const leaks = await other.run(({ mediator }) =>
      Promise.all([mediator.publish({ topic: 'gossip', scope: 'other-tabs' }), mediator.getFacade('mine').run()]),
    );
    expect(leaks).to.deep.equal([[], []]);
    tabs.dispose();
    expect(names(hub)).to.deep.equal(['main']);
    await until(() => other.run(({ mediator }) => mediator.contexts().length === 1));
  },
  once,
).tag('tabs', 'no spoke', 'old wire');

scenario(
  'a closed tab ends its calls and leaves, and one prefers this tab',
  async (world) => {
    const [page, other] = [world.page(), await world.tab('other')];
    await other.run(({ mediator, hang }) => void mediator.register('api', { who: () => 'other', hang: () => hang() }));
    await Promise.all([world.join(page), world.join(other)]);
    const api = page.hub.getFacade('api', { mode: 'one' });
    expect(await api.who()).to.equal('other');
    expect(page.hub.defineInterface('api', ['who', 'hang', 'newer'])).to.equal(true);
    const lost = expectCode(api.hang(), 'CONTEXT_LOST', '"other"');
    await other.expectLog('started');
    await world.spoke(page, { name: 'near' }, ({ mediator }) =>
      mediator.register('api', { who: () => 'near', hang() {}, newer() {} }),
    );
    expect([await api.who(), await api.who()]).to.deep.equal(['near', 'near']);
    const left = new Promise((resolve) => page.hub.on('leave', resolve));
    await other.kill();
    await lost;
    expect(await left).to.include({ id: other.id, kind: 'hub', tab: other.id });
  },
  once,
).tag('tabs', 'old wire');

scenario(
  "a request's answer topics cross with it",
  async (world) => {
    const [page, other] = [world.page(), await world.tab('other')];
    await other.run(({ mediator }) => void mediator.subscribe('user', (id) => mediator.emit(`user:${id}:done`, 'Ada')));
    await world.join(other, { share: { requests: ['user'] } });
    await world.join(page, { share: { requests: ['user'] } });
    expect(await page.hub.request('user', 7)).to.equal('Ada');
    expect(await page.hub.publish('user', 7)).to.deep.equal([]);
  },
  once,
).tag('tabs', 'no spoke');

scenario(
  'retained messages outlive their tab, converge, and stay cleared',
  async (world) => {
    const [a, b, c] = [await world.tab('a'), await world.tab('b'), world.page()];
    const subscribe = ({ mediator, log }) => mediator.subscribe('state:*', (value) => log.push(value)).ready;
    const retain = ({ mediator }, topic, value, scope) => mediator.emit({ topic, retain: true, scope }, value);
    await a.run(retain, 'state:theme', 'dark');
    await a.run(retain, 'state:own', 'this tab only', 'this-tab');
    await b.run(subscribe);
    await Promise.all([world.join(a), world.join(b)]);
    await b.expectLog('dark');
    await a.run(({ mediator }) => mediator.close());
    await world.join(c);
    await c.run(subscribe);
    await c.expectLog('dark');

    await Promise.all([b.run(retain, 'state:theme', 'from b'), c.run(retain, 'state:theme', 'from c')]);
    const current = ({ mediator }) => new Promise((resolve) => mediator.once('state:theme', resolve));
    await until(async () => (await b.run(current)) === (await c.run(current)));
    const winner = await c.run(current);
    await until(async () => (await b.log()).at(-1) === winner && (await c.log()).at(-1) === winner);

    await b.run(({ tabs, log }) => [tabs.dispose(), log.splice(0)].length);
    c.hub.clearRetained('state:theme');
    await c.run(retain, 'state:user', 'logged out');
    await world.join(b);
    await b.expectLog('logged out');
    for (const tab of [b, c]) {
      await tab.run(({ mediator, log }) => [mediator.unsubscribe('state:*'), log.splice(0)].length);
      await tab.run(subscribe);
      await tab.expectLog('logged out');
    }
  },
  once,
).tag('tabs', 'no spoke', 'old wire');

scenario(
  'junk and unknown versions on the channel disturb nobody',
  async (world) => {
    const [page, other] = [world.page(), await world.tab('other')];
    await other.run(({ mediator }) => void mediator.respond('ping', () => 'pong'));
    await Promise.all([world.join(page), world.join(other)]);
    const channel = new BroadcastChannel(world.channel);
    world.defer(() => channel.close());
    const future = { overlord: 'tab', versions: [99], id: 'f'.repeat(20) };
    for (const junk of [null, 'text', [1], { overlord: 'tab' }, { ...future, versions: 'x' }, future, future])
      channel.postMessage(junk);
    await Promise.all([page.expectErrors('VERSION_MISMATCH'), other.expectErrors('VERSION_MISMATCH')]);
    expect([await page.hub.request('ping'), names(page.hub)]).to.deep.equal(['pong', ['main', 'other']]);
  },
  once,
).tag('tabs', 'no spoke', 'needs native channel');

scenario(
  'tabs whose channel has lost a message link anew, and agree again',
  async (world) => {
    const [page, other] = [world.page(), world.page({ name: 'other' })];
    const openChannel = (name, onMessage) => {
      const channel = new BroadcastChannel(name);
      channel.onmessage = ({ data }) => onMessage(data);
      const post = (message) => {
        if (page.dropsNext && Array.isArray(message)) page.dropsNext = false;
        else channel.postMessage(message);
      };
      return { post, close: () => channel.close() };
    };
    other.hub.respond('hang', () => other.scope.hang());
    await Promise.all([world.join(page, { openChannel }), world.join(other, { openChannel })]);
    const hanging = page.scope.failureOf(page.hub.request('hang', 0, { timeout: 10_000 }));
    await other.expectLog('started');
    page.dropsNext = true;
    page.hub.register('lost', { run: () => 'ran' });
    await until(() => !page.dropsNext);
    page.hub.register('next', { run() {} });
    expect(await other.hub.getFacade('lost', { mode: 'one' }).run()).to.equal('ran');
    expect((await hanging).code).to.equal('CONTEXT_LOST');
    expect([names(page.hub), names(other.hub)]).to.deep.equal([
      ['main', 'other'],
      ['other', 'main'],
    ]);
  },
  once,
).tag('tabs', 'no spoke', 'needs native channel', 'old wire');

scenario(
  'a hub in a SharedWorker joins the tabs',
  async (world) => {
    const [page, shared] = [world.page(), await world.launch()];
    await shared.run((scope) => void scope.use(scope.createHub()).respond('where', () => 'in the worker'));
    await Promise.all([world.join(page), world.join(shared)]);
    expect(await page.hub.request('where')).to.equal('in the worker');
  },
  ['shared worker'],
);
