// Calls between two workers over a port of their own, as in the workers guide.
import * as Comlink from 'comlink';
import { mapBuilds } from './builds.js';
import { interleave, timeEach, verify } from './measure.js';

export const directWorkloads = ['direct port: a lone call', 'direct port: the slowest call while the page is blocked'];

const blockedFor = 300;
const service = { echo: (value) => value };

const contenders = {
  ...mapBuilds(({ connect, createHub }) => ({
    serve(port) {
      const hub = createHub();
      hub.register('service', service);
      hub.attach(port);
    },
    open: (port) => connect({ to: port }).getFacade('service', { mode: 'one' }),
  })),
  comlink: { serve: (port) => Comlink.expose(service, port), open: (port) => Comlink.wrap(port) },
};

/** What each worker offers the page. */
export function createEnd() {
  let remote;
  const call = async () => verify((await remote.echo(1)) === 1);
  return {
    serve: (name, port) => contenders[name].serve(port),
    open(name, port) {
      remote = contenders[name].open(port);
      return call();
    },
    lone: () => timeEach(() => call().then(() => 1)),
    /** Calls every 10 ms, so as not to compete with the page for a core. */
    async slowest() {
      let slowest = 0;
      for (const end = performance.now() + blockedFor; performance.now() < end;) {
        await new Promise((resolve) => setTimeout(resolve, 10));
        const startedAt = performance.now();
        await call();
        slowest = Math.max(slowest, performance.now() - startedAt);
      }
      return slowest * 1000;
    },
  };
}

function whileBlocked(caller) {
  const slowest = caller.slowest();
  for (const end = performance.now() + blockedFor; performance.now() < end;);
  return slowest;
}

export async function measureDirect(index, spawn, rounds) {
  const samplers = {};
  for (const name of Object.keys(contenders)) {
    const [callee, caller] = [Comlink.wrap(spawn()), Comlink.wrap(spawn())];
    const { port1, port2 } = new MessageChannel();
    await callee.serve(name, Comlink.transfer(port1, [port1]));
    await caller.open(name, Comlink.transfer(port2, [port2]));
    samplers[name] = index === 0 ? () => caller.lone() : () => whileBlocked(caller);
  }
  return interleave(samplers, rounds);
}
