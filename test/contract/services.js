import { expect } from 'chai';
import { until } from '../harness/scope.js';
import { pairScenario, portableScenario } from './scenario.js';

portableScenario(
  'callbacks answer, arrive before the result, and are released after it',
  async ({ caller, callee, serve }) => {
    await serve(({ mediator, state, failureOf }) => {
      mediator.register('job', {
        async run(ask, { onProgress, steps }) {
          state.kept = onProgress;
          const answers = [await ask(2), (await failureOf(ask(0))).message];
          for (let step = 1; step <= steps; step++) state.last = onProgress(step);
          return answers;
        },
      });
    });
    await caller.run(async ({ mediator, log, expect }) => {
      const ask = (number) => (number ? number * 10 : Promise.reject(new Error('zero')));
      const answers = await mediator.getFacade('job').run(ask, { steps: 3, onProgress: (step) => log.push(step) });
      expect([...log, ...answers]).to.deep.equal([1, 2, 3, [20, 'zero']]);
    });
    await callee.run(async ({ state, expect, expectCode }) => {
      expect(await state.last).to.equal(3);
      void state.kept(4);
      await expectCode(state.kept(5), 'RELEASED', 'job.run');
    });
    await callee.expectErrors('RELEASED');
    await caller.expectLog(1, 2, 3);
  },
).tag('old wire');

pairScenario('a signal among the arguments aborts with its reason', async ({ caller, serve }) => {
  await serve(({ mediator }) => {
    mediator.respond('watch', ({ signal, onStart }) => {
      if (signal.aborted) return `already ${signal.reason}`;
      void onStart();
      return new Promise((resolve) => signal.addEventListener('abort', () => resolve(signal.reason)));
    });
  });
  await caller.run(async ({ mediator, expect }) => {
    const controller = new AbortController();
    const param = { signal: controller.signal, onStart: () => controller.abort('stop') };
    expect(await mediator.request('watch', param)).to.equal('stop');
    expect(await mediator.request('watch', param)).to.equal('already stop');
  });
});

pairScenario('streams of both kinds arrive whole, with their error after the items', async ({ caller, serve }) => {
  await serve(({ mediator, currentCall }) => {
    mediator.register('feed', {
      async *count(end, onItem) {
        yield currentCall().caller.name;
        for (let number = 0; number < end; number++) yield await onItem(number);
      },
      async *broken(isCloneable) {
        yield 1;
        if (!isCloneable) yield { run() {} };
        throw new RangeError('dry');
      },
    });
    const start = (controller) => [controller.enqueue('a'), controller.enqueue('b'), controller.close()];
    mediator.respond('letters', () => new ReadableStream({ start }));
  });
  await caller.run(async ({ mediator, expect, collect, failureOf, expectCode }, name) => {
    const feed = mediator.getFacade('feed', { mode: 'one', highWaterMark: 3 });
    expect(await collect(await feed.count(20, (number) => number))).to.deep.equal([name, ...Array(20).keys()]);
    expect(await collect(await mediator.request('letters'))).to.deep.equal(['a', 'b']);
    const broken = await feed.broken(true);
    expect(await broken.next()).to.deep.equal({ done: false, value: 1 });
    expect(await failureOf(broken.next())).to.be.instanceOf(RangeError);
    expect((await broken.next()).done).to.equal(true);
    await expectCode(collect(await feed.broken(false)), 'NOT_CLONEABLE', 'item.run');
  }, caller.name);
}).tag('old wire');

pairScenario(
  'a producer stays within highWaterMark, outlives the deadline, and ends on break',
  async ({ caller, callee, serve }) => {
    await serve(({ mediator, state, log }) => {
      mediator.register('feed', {
        async *endless() {
          try {
            for (state.made = 1; ; state.made++) yield state.made;
          } finally {
            log.push('finally');
          }
        },
        made: () => state.made,
      });
    });
    await caller.run(async ({ mediator, state }) => {
      state.stream = await mediator.getFacade('feed', { mode: 'one', highWaterMark: 4, timeout: 300 }).endless();
    });
    await until(() => callee.run(({ state }) => state.made >= 4));
    await caller.run(async ({ mediator, state, expect, expectCode }) => {
      await expectCode(mediator.waitFor('the deadline', { timeout: 350 }), 'NO_RECEIVER');
      const { made } = mediator.getFacade('feed', { mode: 'one' });
      expect(await made()).to.equal(4);
      expect(mediator.stats().pending).to.equal(1);
      for await (const read of state.stream) {
        expect(await made()).to.be.at.most(read + 4);
        if (read === 10) break;
      }
    });
    await callee.expectLog('finally');
  },
).tag('needs a full spoke');

pairScenario(
  'transfer moves for one receiver, and copies for the other sends',
  async ({ caller, callee, serve, crossesTabs }) => {
    await serve(({ mediator, state, transfer }) => {
      const move = (buffer) => transfer({ buffer: (state.given = buffer) }, [buffer]);
      mediator.register('pixels', {
        size: (buffer) => buffer.byteLength,
        echo: ({ buffer }) => move(buffer),
        async *tiles() {
          yield move(new ArrayBuffer(8));
        },
      });
    });
    const sizes = await caller.run(async ({ mediator, transfer, expect, collect }, size) => {
      const one = mediator.getFacade('pixels', { mode: 'one' });
      const small = new ArrayBuffer(16);
      expect(await mediator.getFacade('pixels').size(transfer(small, [small]))).to.deep.equal([16]);
      expect(await mediator.getFacade('pixels', { mode: 'one', retries: 1 }).size(transfer(small, [small]))).to.equal(
        16,
      );
      expect(await one.size(small)).to.equal(16);
      expect((await collect(await one.tiles()))[0].buffer.byteLength).to.equal(8);
      const { buffer } = new Uint8Array(size).fill(7, -1);
      const call = one.echo(transfer({ buffer }, [buffer]));
      const left = buffer.byteLength;
      const returned = new Uint8Array((await call).buffer);
      return [small.byteLength, left, returned.length, returned.at(-1)];
    }, 1 << 20);
    expect(sizes).to.deep.equal([16, 0, 1 << 20, 7]);
    expect(await callee.run(({ state }) => state.given.byteLength)).to.equal(0);
    await caller.run(async ({ mediator, transfer, expect, expectCode }, isCopied) => {
      const { port1, port2 } = new MessageChannel();
      await expectCode(
        mediator.getFacade('pixels').size(transfer({ port1 }, [port1])),
        'NOT_CLONEABLE',
        'args[0].port1',
      );
      const moving = mediator.getFacade('pixels', { mode: 'one' }).size(transfer({ port1, byteLength: 1 }, [port1]));
      if (isCopied) await expectCode(moving, 'NOT_CLONEABLE', 'args[0].port1');
      else expect(await moving).to.equal(1);
      port2.close();
    }, crossesTabs);
  },
)
  .tag('old wire')
  .tag('needs a port');
