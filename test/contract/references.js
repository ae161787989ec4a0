import { expect } from 'chai';
import { until } from '../harness/scope.js';
import { once, pairScenario, scenario } from './scenario.js';

const referenceScenario = (name, work) => pairScenario(name, work).tag('references').since('0.3.0');

async function expectNoneHeld(...contexts) {
  for (const context of contexts) await until(() => context.run(({ mediator }) => !mediator.stats().references));
}

/** Each file logs its end. */
function serveFiles({ mediator, remote, currentCall, transfer, log, hang, state, sleep }) {
  const open = (name) => {
    const file = {
      name,
      read(...args) {
        return [this.name, ...args];
      },
      hang,
      reader: () => currentCall().caller.name,
      each: (callback) => callback(name),
      move: (bytes) => transfer(bytes, [bytes.buffer]),
      fail: () => Promise.reject(new RangeError('no')),
      async *lines() {
        yield* ['a', 'b'];
      },
      toJSON: () => log.push('toJSON'),
    };
    return (state.last = remote(file, { onRelease: () => log.push(`closed ${name}`) }));
  };
  mediator.register('files', {
    open,
    again: () => state.last,
    isLast: (file) => file === state.last,
    nested: () => ({ list: [new Map([['key', new Set([open('deep')])]])], same: state.last, text: '\u0001r0' }),
    openLate: () => sleep(150).then(() => open('late')),
    async *openMany() {
      for (const name of ['one', 'two', 'three']) yield open(name);
      log.push('all yielded');
    },
  });
}

referenceScenario(
  "a reference has its target's methods, and calls on it are like any",
  async ({ page, caller, callee, serve }) => {
    await serve(serveFiles);
    await caller.run(
      async (
        { mediator, expect, expectCode, failureOf, collect, release, whenReleased, withOptions, transfer },
        name,
      ) => {
        const file = await mediator.getFacade('files', { mode: 'one' }).open('a');
        expect(Object.keys(file)).to.deep.equal(['read', 'hang', 'reader', 'each', 'move', 'fail', 'lines']);
        expect([await file, JSON.stringify(file), mediator.stats().references]).to.deep.equal([file, '{}', 1]);
        expect(await file.read(1, { b: 2 })).to.deep.equal(['a', 1, { b: 2 }]);
        expect(await file.reader()).to.equal(name);
        expect(await file.each((text) => `${text}!`)).to.equal('a!');
        const bytes = Uint8Array.of(7);
        expect([...(await file.move(transfer(bytes, [bytes.buffer])))]).to.deep.equal([7]);
        expect(await collect(await file.lines())).to.deep.equal(['a', 'b']);
        expect(await failureOf(file.fail())).to.be.instanceOf(RangeError);
        const hasty = withOptions(file, { timeout: 300 });
        await expectCode(hasty.hang(), 'TIMEOUT', 'hang of a reference from "files"', '300 ms');
        const last = file.read('last');
        release(hasty);
        await whenReleased(file);
        await expectCode(file.read(), 'RELEASED');
        expect(await last).to.deep.equal(['a', 'last']);
      },
      caller.name,
    );
    await expectNoneHeld(caller);
    // The call that hangs is still running, so the reference has not ended.
    await callee.expectLog('started', 'TIMEOUT');
    await callee.run(({ release, state }) => release(state.last));
    await callee.expectLog('started', 'TIMEOUT', 'closed a');
    await expectNoneHeld(page, callee);
  },
);

referenceScenario(
  'a reference is one object at any depth, and itself back at its owner',
  async ({ page, caller, callee, serve }) => {
    await serve(serveFiles);
    await caller.run(async ({ mediator, expect, expectCode, release }) => {
      const files = mediator.getFacade('files', { mode: 'one' });
      const { list, same, text } = await files.nested();
      expect([...list[0].get('key')][0])
        .to.equal(same)
        .and.equal(await files.again());
      expect([text, await files.isLast(same)]).to.deep.equal(['\u0001r0', true]);
      // The release crosses the next arrival.
      const arriving = files.again();
      const inFlight = same.read();
      release(same);
      const renewed = await arriving;
      await inFlight;
      expect(await renewed.read()).to.deep.equal(['deep']);
      await expectCode(files.isLast(same), 'RELEASED');
      release(renewed);
    });
    await callee.expectLog('closed deep');
    await expectNoneHeld(page, caller, callee);
  },
);

referenceScenario(
  'a listener outlives its call, until its owner releases it',
  async ({ page, caller, callee, serve }) => {
    await serve(({ mediator, whenReleased, state, log }) => {
      state.listeners = new Set();
      mediator.register('events', {
        watch({ listener }) {
          if (!state.listeners.has(listener)) void whenReleased(listener).then(() => log.push('released'));
          return state.listeners.add(listener).size;
        },
        refuse() {
          throw new Error('refused');
        },
      });
    });
    await caller.run(async ({ mediator, remote, expect, failureOf, state, log }) => {
      const events = mediator.getFacade('events', { mode: 'one' });
      state.listener = remote((value) => log.push(value));
      expect([
        await events.watch({ listener: state.listener }),
        await events.watch({ listener: state.listener }),
      ]).to.deep.equal([1, 1]);
      // A receiver that throws gives up what its call brought, and nothing that it held before.
      await failureOf(events.refuse(state.listener, remote({}, { onRelease: () => log.push('given up') })));
    });
    await caller.expectLog('given up');
    expect(await callee.run(({ state }) => [...state.listeners][0]('heard'))).to.equal(2);
    await caller.run(({ release, state }) => release(state.listener));
    await callee.expectLog('released');
    await callee.run(async ({ state, expectCode }) => {
      const [listener] = state.listeners;
      void listener('never unhandled');
      await expectCode(listener(), 'RELEASED');
    });
    await expectNoneHeld(page, caller, callee);
  },
);

referenceScenario('nothing stays held that no code was given', async ({ page, caller, callee, serve }) => {
  await serve(serveFiles);
  await caller.run(async ({ mediator, remote, expectCode, failureOf, log }) => {
    const files = (options) => mediator.getFacade('files', { mode: 'one', ...options });
    const logging = (name) => remote({}, { onRelease: () => log.push(name) });
    await expectCode(files({ timeout: 50 }).missing(logging('expired')), 'NO_RECEIVER');
    await failureOf(files({ signal: AbortSignal.abort() }).isLast(logging('aborted')));
    await expectCode(files().isLast(logging('uncloneable'), new WeakMap()), 'NOT_CLONEABLE');
    await mediator.getFacade('nobody').take(logging('unheard'));
  });
  await until(async () => (await caller.log()).length === 4);
  await caller.run(async ({ mediator, state }) => {
    state.controller = new AbortController();
    mediator
      .getFacade('files', { mode: 'one', signal: state.controller.signal })
      .openLate()
      .catch(() => {});
    await mediator.getFacade('files').again();
    state.controller.abort();
  });
  await callee.expectLog('closed late');
  await caller.run(async ({ mediator, state }) => {
    state.stream = (await mediator.getFacade('files', { mode: 'one' }).openMany())[Symbol.asyncIterator]();
    state.first = (await state.stream.next()).value;
  });
  await callee.expectLog('closed late', 'all yielded');
  await caller.run(({ state }) => state.stream.return());
  await callee.expectLog('closed late', 'all yielded', 'closed two', 'closed three');
  await caller.run(({ state, release }) => release(state.first));
  await expectNoneHeld(page, caller, callee);
});

referenceScenario(
  "references cross in a callback's arguments and result, and not on a topic",
  async ({ page, caller, callee, serve }) => {
    await serve(({ mediator, remote, release, log }) => {
      mediator.subscribe('topic', () => log.push('heard'));
      mediator.respond('transaction', async (work) => {
        const answer = await work(remote({ run: (sql) => `ran ${sql}` }, { onRelease: () => log.push('ended') }));
        const text = await answer();
        release(answer);
        return text;
      });
    });
    await caller.run(async ({ mediator, remote, release, expect, expectCode }) => {
      const work = async (transaction) => {
        const text = await transaction.run('sql');
        release(transaction);
        return remote(() => text);
      };
      expect(await mediator.request('transaction', work, { timeout: 30_000 })).to.equal('ran sql');
      await expectCode(mediator.publish('topic', [remote({})]), 'NOT_CLONEABLE', 'args[0][0]', 'on a topic');
    });
    await callee.expectLog('ended');
    await expectNoneHeld(page, caller, callee);
  },
);

scenario('a reference ends when its last holder is lost, and its holders hear when its owner is', async (world) => {
  const page = world.page();
  const [owner, first, second] = await Promise.all(
    ['owner', 'first', 'second'].map((name) => world.spoke(page, { name })),
  );
  await owner.run(serveFiles);
  await second.run(
    ({ mediator, state }) => mediator.register('keeper', { keep: (file) => void (state.file = file) }).ready,
  );
  await first.run(async ({ mediator, transfer, expectCode }) => {
    await mediator.waitFor('files');
    const file = await mediator.getFacade('files', { mode: 'one' }).open('passed');
    await mediator.getFacade('keeper', { mode: 'one' }).keep(transfer(file, [file]));
    await expectCode(file.read(), 'RELEASED');
  });
  await first.kill();
  expect(await second.run(({ state }) => state.file.read())).to.deep.equal(['passed']);
  await owner.expectLog();
  await second.kill();
  await owner.expectLog('closed passed');

  const file = await page.hub.getFacade('files', { mode: 'one' }).open('orphan');
  const running = page.scope.expectCode(file.hang(), 'CONTEXT_LOST');
  await owner.expectLog('closed passed', 'started');
  await owner.kill();
  await Promise.all([running, page.scope.whenReleased(file)]);
  await page.scope.expectCode(file.read(), 'CONTEXT_LOST', '"owner"');
  await expectNoneHeld(page);
})
  .tag('references')
  .since('0.3.0');

scenario(
  'a reference that another tab passes on is lost with that tab, and a tab that dies releases what it held',
  async (world) => {
    const [page, middle, owner] = [world.page(), await world.tab('middle'), await world.tab('owner')];
    await Promise.all([page, middle, owner].map((tab) => world.join(tab)));
    await owner.run(serveFiles);
    await middle.run(async ({ mediator }) => {
      await mediator.waitFor('files');
      mediator.register('relay', { open: (name) => mediator.getFacade('files', { mode: 'one' }).open(name) });
    });
    const file = await page.hub.getFacade('relay', { mode: 'one' }).open('shared');
    expect(await file.read()).to.deep.equal(['shared']);
    await middle.kill();
    await page.scope.whenReleased(file);
    await page.scope.expectCode(file.read(), 'CONTEXT_LOST');
    await owner.expectLog('closed shared');
  },
  once,
)
  .tag('tabs', 'no spoke', 'references')
  .since('0.3.0');
