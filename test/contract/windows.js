// What only browsers have: origins, reloads, and workers that outlive an uncaught exception.
import { expect } from 'chai';
import { expectCode, until } from '../harness/scope.js';
import { scenario } from './scenario.js';

const windows = ['frame', 'cross-origin frame', 'sandboxed frame', 'popup'];

const offerWho = ({ mediator, hang }) => {
  mediator.register('who', { id: () => mediator.id, hang: () => hang() });
};

scenario(
  'a window that is reloaded mid-call is lost, and joins again with a new id',
  async (world) => {
    const page = world.page();
    const spoke = await world.spoke(page, { name: 'window' }, offerWho);
    const who = page.hub.getFacade('who', { mode: 'one' });
    const lost = expectCode(who.hang(), 'CONTEXT_LOST', '"window"');
    await spoke.expectLog('started');
    const firstId = spoke.id;
    await Promise.all([spoke.reload(), lost]);
    await spoke.connect({}, offerWho);
    expect(await who.id())
      .to.equal(spoke.id)
      .and.not.equal(firstId);
    expect(page.hub.contexts().map(({ name }) => name)).to.deep.equal(['main', 'window']);
  },
  windows,
);

scenario(
  'two windows of one URL are two contexts',
  async (world) => {
    const page = world.page();
    const twins = await Promise.all(['a', 'b'].map((name) => world.spoke(page, { name }, offerWho)));
    for (const { name, id } of twins) expect(await page.hub.getFacade('who', { to: name }).id()).to.deep.equal([id]);
    await twins[0].kill();
    await until(() => page.hub.contexts().length === 2);
    expect(await page.hub.getFacade('who').id()).to.deep.equal([twins[1].id]);
  },
  windows,
);

scenario(
  'each side refuses an origin that it was not given',
  async (world) => {
    const page = world.page();
    const [unwanted, wary] = await Promise.all([world.launch(), world.launch()]);
    await expectCode(() => unwanted.attach(page, { allow: undefined }), 'INVALID_ARGUMENT', 'allow');
    unwanted.attach(page, { origin: 'https://other.example' });
    await unwanted.connect({}, offerWho);
    await until(() => page.scope.errors.length > 0);
    expect(page.scope.errors[0].message).to.include(unwanted.origin);
    await page.expectErrors('DENIED');

    await wary.connect({ origin: ['https://other.example'] }, offerWho);
    wary.attach(page, { origin: (origin) => origin === wary.origin });
    await wary.expectErrors('DENIED');
    expect(page.hub.contexts()).to.have.length(1);
  },
  ['cross-origin frame', 'sandboxed frame'],
);

scenario(
  'an async origin function admits nobody',
  async (world) => {
    const page = world.page();
    const frame = await world.launch();
    await frame.connect({}, offerWho);
    frame.attach(page, { origin: async () => false });
    await page.scope.until(() => page.scope.errors.length > 0);
    frame.handle.dispose();
    expect(new Set(page.scope.errors.splice(0).map(({ code }) => code))).to.deep.equal(new Set(['INVALID_ARGUMENT']));
    expect(page.hub.contexts()).to.have.length(1);
  },
  ['cross-origin frame'],
).since('0.3.0', 'hub');

scenario(
  'the origin is checked again after a navigation',
  async (world) => {
    const page = world.page();
    const spoke = await world.spoke(page, {}, offerWho);
    await spoke.reload(world.platform.otherOrigin);
    await spoke.connect({}, offerWho);
    await page.expectErrors('DENIED');
    await until(() => page.hub.contexts().length === 1);
  },
  ['frame'],
);

scenario(
  'a browser worker with an uncaught exception is not lost',
  async (world) => {
    const page = world.page();
    const spoke = await world.spoke(page, {}, offerWho);
    const raised = new Promise((resolve) =>
      spoke.target.addEventListener('error', (event) => resolve(event.preventDefault())),
    );
    await spoke.run(() => void setTimeout(() => JSON.parse('{')));
    await raised;
    expect(await page.hub.getFacade('who').id()).to.deep.equal([spoke.id]);
  },
  ['classic worker'],
);

scenario(
  'a SharedWorker is the hub of the pages that connect to it',
  async (world) => {
    const shared = await world.launch();
    await shared.run((scope) => {
      const hub = scope.use(scope.createHub({ name: 'shared' }));
      hub.attach(scope.connectOptions.to);
      scope.onPort = (port) => hub.attach(port);
    });
    const spokes = [shared.target, shared.openAgain()].map((to) => world.page().scope.connect({ to }));
    world.defer(() => spokes.forEach((spoke) => spoke.close()));
    await spokes[0].respond('who', () => 'the first').ready;
    expect(await spokes[1].request('who')).to.equal('the first');
  },
  ['shared worker'],
).tag('tabs');
