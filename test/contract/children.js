import { expect } from 'chai';
import { expectCode, until } from '../harness/scope.js';
import { once, scenario } from './scenario.js';

const greeter = ({ mediator, hang }) => void mediator.register('greeter', { greet: () => 'hello', hang: () => hang() });

scenario('a child is listed under its parent, is cut off with it, and returns with its entries', async (world) => {
  const page = world.page();
  const parent = await world.parent(page);
  const child = await world.spoke(parent, { name: 'child' }, greeter);
  expect(page.hub.contexts()[2]).to.include({
    id: child.id,
    name: 'parent/child',
    kind: world.transport.kind,
    parent: parent.id,
    ...(child.origin && { origin: child.origin }),
  });
  await child.run(({ mediator, log }) => void mediator.on('disconnect', () => log.push('disconnect')));
  parent.handle.dispose();
  expect(page.hub.contexts()).to.have.length(1);
  await child.expectLog('disconnect');
  parent.attach();
  await page.hub.waitFor('greeter');
  expect(await page.hub.getFacade('greeter').greet()).to.deep.equal(['hello']);
})
  .tag('children')
  .since('0.2.0', 'hub');

scenario("a child's death fails its calls, and spares its parent", async (world) => {
  const page = world.page();
  const parent = await world.parent(page);
  const child = await world.spoke(parent, { name: 'child' }, greeter);
  const lost = expectCode(page.hub.getFacade('greeter', { mode: 'one' }).hang(), 'CONTEXT_LOST', 'parent/child');
  await child.expectLog('started');
  await child.kill();
  await lost;
  expect(page.hub.contexts().map(({ name }) => name)).to.deep.equal(['main', 'parent']);
})
  .tag('children')
  .since('0.2.0', 'hub');

scenario(
  'a reloaded child joins again under a new id',
  async (world) => {
    const page = world.page();
    const child = await world.spoke(await world.parent(page), { name: 'child' }, greeter);
    const { id } = child;
    await child.reload();
    await child.connect({}, greeter);
    await until(() => page.hub.contexts().at(-1).id === child.id);
    await page.hub.waitFor('greeter');
    expect(child.id).not.to.equal(id);
    expect(await page.hub.getFacade('greeter').greet()).to.deep.equal(['hello']);
  },
  ['frame', 'cross-origin frame'],
)
  .tag('children')
  .since('0.2.0');

scenario(
  "a parent checks its child's origin",
  async (world) => {
    const page = world.page();
    const parent = await world.parent(page);
    const child = await world.launch();
    child.attach(parent, { origin: undefined });
    await child.connect();
    await parent.expectErrors('DENIED');
    expect(page.hub.contexts()).to.have.length(2);
  },
  ['cross-origin frame'],
)
  .tag('children')
  .since('0.2.0');

scenario(
  "a child's answer counts in another tab only where its parent's would",
  async (world) => {
    const [page, far] = [world.page(), world.page({ name: 'far' })];
    const parent = await world.parent(page, { allow: { subscribe: ['**'], respond: ['vote:*'], children: true } });
    await Promise.all([world.join(page), world.join(far)]);
    await world.spoke(
      parent,
      { allow: { subscribe: ['**'], respond: ['*:open'], register: { never: '*' } } },
      ({ mediator }) => {
        for (const topic of ['vote:open', 'vote:closed', 'door:open']) mediator.subscribe(topic, () => topic);
      },
    );
    await until(async () => (await far.hub.publish('vote:open')).length > 0);
    for (const { hub } of [page, far]) {
      const answers = await Promise.all(['vote:open', 'vote:closed', 'door:open'].map((topic) => hub.publish(topic)));
      expect(answers).to.deep.equal([['vote:open'], [], []]);
    }
  },
  once,
)
  .tag('children', 'tabs')
  .since('0.2.0');
