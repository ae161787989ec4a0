// Runs a scenario's functions in another context. It has a port of its own, so it works whatever the mediator does.
import { createScope } from './scope.js';

export function startAgent(port, extras) {
  const scope = Object.assign(createScope(), extras, { report: (report) => port.postMessage({ report }) });
  const unhandled = (reason) => scope.errors.push(new Error(`Unhandled: ${reason?.stack ?? reason}`));
  globalThis.addEventListener?.('unhandledrejection', (event) => unhandled(event.reason));
  globalThis.process?.on('unhandledRejection', unhandled);
  port.onmessage = async ({ data: { id, source, args } }) => {
    try {
      // oxlint-disable-next-line no-eval -- the function is the test's own, sent as text
      const work = (0, eval)(`(${source})`);
      port.postMessage({ id, value: await work(scope, ...args) });
    } catch (error) {
      port.postMessage({ id, error: `${error?.message}\n${error?.stack}` });
    }
  };
  return scope;
}

/** The other end: `run(work, ...args)` calls `work(scope, ...args)` over there. `work` cannot close over anything. */
export function controlAgent(port, onReport) {
  const waiting = new Map();
  let lastId = 0;
  port.onmessage = ({ data: { id, value, error, report } }) => {
    if (report) return onReport?.(report);
    const { resolve, reject } = waiting.get(id);
    waiting.delete(id);
    if (error) reject(new Error(error));
    else resolve(value);
  };
  return (work, ...args) =>
    new Promise((resolve, reject) => {
      waiting.set(++lastId, { resolve, reject });
      const ports = args.filter((arg) => arg instanceof MessagePort);
      port.postMessage({ id: lastId, source: work.toString(), args }, ports);
    });
}
