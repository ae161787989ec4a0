// The contexts of one scenario. Afterwards it checks that nothing is pending and no error has gone unnoticed.
import { expect } from 'chai';
import { checkSides } from './sides.js';
import { AppError, createScope, until } from './scope.js';

/** Gives a context, here or elsewhere, the same helpers. */
function withHelpers(context) {
  return Object.assign(context, {
    log: () => context.run(({ log }) => [...log]),
    async expectLog(...expected) {
      await until(async () => (await context.log()).length >= expected.length);
      expect(await context.log()).to.deep.equal(expected);
    },
    /** Waits for that many `error` events, and takes them. */
    async expectErrors(...expected) {
      await until(() => context.run(({ errors }, count) => errors.length >= count, expected.length));
      const errors = await context.run((scope) => scope.errors.splice(0).map((error) => error?.code ?? error?.message));
      expect(errors).to.deep.equal(expected);
    },
    /** A round trip to the hub, after which all that either had sent before has arrived. */
    sync: () => context.run(({ mediator }) => mediator.getFacade('nobody').sync().then(Boolean, Boolean)),
  });
}

export class World {
  #contexts = [];
  #cleanups = [];
  #pages = 0;
  /** Makes the contexts from `launch` and `spoke` light spokes. */
  hasLightSpokes = false;
  /** Gives codecs to every context but a hub that only relays. */
  hasCodecs = false;
  #releasedSide;
  /** The build of each side that has started a hub or a spoke. */
  startedSides = new Map();

  /**
   * A transport is `{ kind, launch() }`; `platform` has the transports by name, and how to open a tab. In a mixed run,
   * the contexts on `releasedSide` have the released build.
   */
  constructor(transport, platform, bus, releasedSide) {
    this.#releasedSide = releasedSide;
    this.bus = bus;
    this.transport = transport;
    this.platform = platform;
    this.channel = `test-${Math.random()}`;
  }

  defer(cleanup) {
    this.#cleanups.push(cleanup);
  }

  #buildOf(side) {
    if (side === 'light spoke' || (side === 'spoke' && this.hasLightSpokes)) return 'light';
    return side === this.#releasedSide ? 'released' : 'current';
  }

  /** Gives the listener for the reports of a context on that side. */
  #listenerFor(side) {
    return (report) => (report.started ? this.startedSides.set(side, report.started) : this.onReport?.(report));
  }

  #createScope(side) {
    const scope = Object.assign(createScope(), { buses: this.platform.buses, report: this.#listenerFor(side) });
    scope.useBuild(this.#buildOf(side));
    return scope;
  }

  /** A hub in this context. Any but the first counts as another tab. */
  page(options) {
    const scope = this.#createScope(this.#pages++ === 0 ? 'hub' : 'tab');
    if (this.hasCodecs && ['caller', 'callee'].includes(options?.name)) scope.defaults = { codecs: scope.boxCodecs };
    const hub = scope.use(scope.createHub({ errors: { AppError }, ...options }));
    const context = {
      hub,
      scope,
      id: hub.id,
      name: options?.name ?? 'main',
      run: async (work, ...args) => work(scope, ...args),
    };
    this.defer(() => hub.close());
    this.#contexts.push(context);
    return withHelpers(Object.assign(context, { kill: () => hub.close() }));
  }

  /** A context that has neither connected nor been attached. */
  async launch(transport = this.transport, side = 'spoke') {
    const build = this.#buildOf(side);
    const launched = await transport.launch(this.#listenerFor(side), build);
    const chooseBuild = () => build === 'current' || launched.run((scope, name) => scope.useBuild(name), build);
    const context = withHelpers({
      ...launched,
      run: (work, ...args) => launched.run(work, ...args),
      reload: (...args) => launched.reload(...args).then(chooseBuild),
      async kill() {
        if (context.isDead) return;
        context.isDead = true;
        await launched.kill();
      },
      attach: (page, options) =>
        (context.handle = page.hub.attach(launched.target, { ...launched.attachOptions, ...options })),
      async connect(options = {}, setUp = () => {}) {
        context.id = await context.run(
          (scope, given, source) => {
            const { id } = scope.use(
              scope.connect({ errors: { AppError: scope.AppError }, ...scope.connectOptions, ...given }),
            );
            // oxlint-disable-next-line no-eval -- the function is the test's own, sent as text
            (0, eval)(`(${source})`)(scope);
            return id;
          },
          options,
          setUp.toString(),
        );
      },
    });
    this.defer(() => context.kill());
    this.#contexts.push(context);
    await chooseBuild();
    if (this.hasCodecs) await launched.run((scope) => void (scope.defaults = { codecs: scope.boxCodecs }));
    return context;
  }

  /** A connected spoke. `setUp` runs in the same synchronous run as `connect`. */
  async spoke(page, options, setUp, transport, side) {
    const context = await this.launch(transport, side);
    context.name = options?.name;
    context.attach(page, options);
    await context.connect({}, setUp);
    await context.handle.ready;
    await context.run(({ mediator }) => mediator.ready);
    return context;
  }

  /** A spoke in this thread, to which others can be attached as children. */
  async parent(page, options) {
    const scope = this.#createScope('parent');
    const { port1, port2 } = new MessageChannel();
    const spoke = scope.use(scope.connect({ to: port2 }));
    const attach = (to = page) => (context.handle = to.hub.attach(port1, { name: 'parent', ...options }));
    const context = withHelpers({
      spoke,
      id: spoke.id,
      name: 'parent',
      attach,
      /** Stands in for a page, for `spoke` and a context's `attach`. */
      hub: { attach: (target, given) => scope.attachChild(spoke, target, given) },
      run: async (work, ...args) => work(scope, ...args),
    });
    this.defer(() => {
      spoke.close();
      port1.close();
    });
    this.#contexts.push(context);
    await Promise.all([attach().ready, spoke.ready]);
    return context;
  }

  /** A hub in another tab or thread. */
  async tab(name) {
    const context = await this.launch(this.platform.tab, 'tab');
    context.id = await context.run(
      (scope, given) => scope.use(scope.createHub({ name: given, errors: { AppError: scope.AppError } })).id,
      name,
    );
    return Object.assign(context, { name });
  }

  join(context, options = {}) {
    return context.run(
      (scope, { bus, ...given }) => {
        scope.tabs = scope.joinTabs(scope.mediator, { share: 'all', openChannel: scope.buses?.[bus], ...given });
        return scope.tabs.ready;
      },
      { channel: this.channel, bus: this.bus, ...options },
    );
  }

  async verify() {
    const living = this.#contexts.filter(({ isDead }) => !isDead);
    for (const context of living) await until(() => context.run(({ mediator }) => !mediator?.stats().pending));
    for (const context of living) {
      const errors = await context.run((scope) => scope.errors.map((error) => `${error?.message}\n${error?.stack}`));
      expect(errors, `Unexpected errors in ${context.name}: ${errors.join('\n')}`).to.deep.equal([]);
    }
  }

  async dispose() {
    for (const cleanup of this.#cleanups) await cleanup();
  }
}

/** The ways in which a call can go. Each gives a caller and a callee. */
export const directions = {
  async 'hub to spoke'(world) {
    const page = world.page({ name: 'caller' });
    return { page, caller: page, callee: await world.spoke(page, { name: 'callee' }) };
  },
  async 'spoke to hub'(world) {
    const page = world.page({ name: 'callee' });
    return { page, caller: await world.spoke(page, { name: 'caller' }), callee: page };
  },
  async 'spoke to spoke'(world) {
    const page = world.page();
    const [caller, callee] = await Promise.all(['caller', 'callee'].map((name) => world.spoke(page, { name })));
    return { page, caller, callee };
  },
  async 'child to child'(world) {
    const page = world.page();
    const parent = await world.parent(page);
    const [caller, callee] = await Promise.all(['caller', 'callee'].map((name) => world.spoke(parent, { name })));
    for (const child of [caller, callee]) child.name = `parent/${child.name}`;
    return { page, caller, callee };
  },
  /** Both are frames, and their hub is in a service worker. */
  async 'client to client'(world) {
    const page = await world.launch(world.platform.serviceWorker, 'hub');
    await page.run((scope) => {
      scope.use(scope.createHub({ errors: { AppError: scope.AppError } }));
      return scope.attachClients(scope.mediator).ready;
    });
    const open = async () => {
      const client = await world.launch();
      await client.run(async (scope, url) => {
        scope.connectOptions = { to: scope.serviceWorkerEndpoint(navigator.serviceWorker.getRegistration(url)) };
      }, page.target.scope);
      await client.connect();
      await client.run(({ mediator }) => mediator.ready);
      client.name = await page.run(
        ({ mediator }, own) => mediator.contexts().find(({ id }) => id === own).name,
        client.id,
      );
      return client;
    };
    return { page, caller: await open(), callee: await open() };
  },
  async 'across tabs'(world) {
    const [page, far] = [world.page(), world.page({ name: 'far' })];
    const [caller, callee] = await Promise.all([
      world.spoke(page, { name: 'caller' }, undefined, world.platform.transports.worker),
      world.spoke(far, { name: 'callee' }),
      world.join(page),
      world.join(far),
    ]);
    await until(() => page.hub.contexts().length === 4 && far.hub.contexts().length === 4);
    return { page, caller, callee, crossesTabs: true };
  },
  async 'tab to tab'(world) {
    const [page, callee] = [world.page({ name: 'caller' }), await world.tab('callee')];
    await Promise.all([world.join(page), world.join(callee)]);
    return { page, caller: page, callee, crossesTabs: true };
  },
};

export async function runScenario({ work, tags }, { transport, direction, bus, released, isLight }, platform) {
  const world = new World(platform.transports[transport], platform, bus, released);
  world.hasLightSpokes = isLight;
  world.hasCodecs = tags?.includes('codecs');
  try {
    if (direction) {
      const pair = await directions[direction](world);
      /** Sets something up in the callee, and waits until the caller's hub knows of it. */
      const serve = async (setUp, ...args) => {
        await pair.callee.run(setUp, ...args);
        const marker = `marker-${Math.random()}`;
        await pair.callee.run(({ mediator }, name) => void mediator.register(name, { mark() {} }), marker);
        // A light spoke has no `waitFor`, and a call to one receiver waits just as well.
        const wait = ({ mediator }, name) =>
          mediator.waitFor?.(name) ?? mediator.getFacade(name, { mode: 'one' }).mark();
        await pair.caller.run(wait, marker);
      };
      await work({ ...pair, serve, world });
    } else await work(world);
    await world.verify();
    checkSides(world.startedSides, { tags: direction ? undefined : tags, released });
  } finally {
    await world.dispose();
  }
}
