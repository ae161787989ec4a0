// Every way in which a call or a stream can end. After each, the world checks that `stats().pending` is zero everywhere.
import { expect } from 'chai';
import { until } from '../harness/scope.js';
import { pairScenario } from './scenario.js';

const serveEndings = ({ mediator, state, log, currentCall }) => {
  const watch = () => {
    const { signal } = currentCall();
    signal.addEventListener('abort', () => log.push('aborted'));
    log.push('started');
    return new Promise((resolve, reject) => {
      Object.assign(state, { resolve, reject });
      signal.addEventListener('abort', resolve);
    });
  };
  mediator.register('endings', {
    call: (onStart) => [watch(), onStart()][0],
    async *stream(onStart) {
      try {
        const ending = watch();
        await onStart();
        yield 1;
        await ending;
      } finally {
        log.push('finally');
      }
    },
  });
};

/** Resolves when the callee is at work and, for a stream, its first item has been read. */
const begin = async ({ mediator, state, until }, method, options) => {
  state.controller = new AbortController();
  const facade = mediator.getFacade('endings', { mode: 'one', signal: state.controller.signal, ...options });
  const call = facade[method](() => void (state.isStarted = true));
  if (method === 'stream') await (state.stream = await call).next();
  const outcome = (state.stream?.next() ?? call).then(() => 'ended');
  state.outcome = outcome.catch((error) => error?.code ?? error);
  await until(() => state.isStarted);
};

const endings = [
  {
    name: 'result',
    act: ({ callee }) => callee.run(({ state }) => state.resolve()),
    outcome: 'ended',
    isAborted: false,
  },
  {
    name: 'throw',
    act: ({ callee }) => callee.run(({ state }) => state.reject('thrown')),
    outcome: 'thrown',
    isAborted: false,
  },
  { name: 'abort', act: ({ caller }) => caller.run(({ state }) => state.controller.abort('stop')), outcome: 'stop' },
  { name: 'deadline', only: 'call', options: { timeout: 400 }, act() {}, outcome: 'TIMEOUT' },
  {
    name: 'break',
    only: 'stream',
    act: ({ caller }) => caller.run(({ state }) => state.stream.return()),
    outcome: 'ended',
  },
  {
    name: 'close of the caller',
    act: ({ caller }) => caller.run(({ mediator }) => mediator.close()),
    outcome: 'CLOSED',
  },
  {
    name: 'close of the callee',
    act: ({ callee }) => callee.run(({ mediator }) => mediator.close()),
    outcome: 'CONTEXT_LOST',
  },
  { name: 'death of the caller', act: ({ caller }) => caller.kill() },
  { name: 'death of the callee', act: ({ callee }) => callee.kill(), outcome: 'CONTEXT_LOST' },
];

for (const method of ['call', 'stream']) {
  for (const ending of endings) {
    const { name, only = method, options, outcome, isAborted = true } = ending;
    if (only !== method) continue;
    pairScenario(`nothing is left of a ${method} after: ${name}`, async (pair) => {
      const { caller, callee, serve } = pair;
      await serve(serveEndings);
      await caller.run(begin, method, options);
      await ending.act(pair);
      if (outcome) expect(await caller.run(({ state }) => state.outcome)).to.equal(outcome);
      if (callee.isDead) return;
      await callee.expectLog('started', ...(isAborted ? ['aborted'] : []), ...(method === 'stream' ? ['finally'] : []));
    });
  }
}

pairScenario('nothing is left of a call or a stream after: a lost race', async ({ caller, callee, serve }) => {
  await serve(({ mediator, log, hang }) => {
    mediator.register('race', {
      call: () => hang(),
      stream: () => new ReadableStream({ cancel: () => log.push('cancelled') }),
    });
  });
  await caller.run(({ mediator, state }) => {
    mediator.register('race', {
      call: () => new Promise((resolve) => (state.win = resolve)),
      stream: () => 'no stream',
    });
    state.race = mediator.getFacade('race', { mode: 'first' }).call();
  });
  await callee.expectLog('started');
  expect(await caller.run(({ state }) => [state.win('won'), state.race][1])).to.equal('won');
  expect(await caller.run(({ mediator }) => mediator.getFacade('race', { mode: 'first' }).stream())).to.equal(
    'no stream',
  );
  await until(async () => (await callee.log()).includes('cancelled'));
  await callee.expectLog('started', 20, 'cancelled');
}).tag('needs a full spoke');
