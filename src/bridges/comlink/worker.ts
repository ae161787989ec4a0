import { wrap } from 'comlink';
import type { Call } from '../../calls/call.js';
import { lostError, ReceiverLost } from '../../calls/failures.js';
import { keepAlive } from '../../support/clock.js';
import { createId, ignore } from '../../support/values.js';
import { cloneableArguments, comlinkArguments } from './arguments.js';
import { adaptEndpoint, type Adapter } from './endpoint.js';

type Remote = Record<string, (...args: unknown[]) => Promise<unknown>>;

const probeInterval = 50;

/** The other side of a `Comlink.expose`, with what Comlink lacks: waiting for it to start, and noticing its end. */
export class ComlinkWorker {
  onGone = ignore;
  readonly #adapter: Adapter;
  /** Kept for as long as this is: Comlink releases a proxy that is collected. */
  readonly #remote: Remote;
  /** Calls that have not settled, by how to fail them. */
  readonly #pending = new Set<(why: string, cause?: unknown) => void>();
  /** Those that wait for the worker to call `expose`. Missing once it has. */
  #unsent: Set<() => void> | undefined = new Set();
  readonly #probeTimer: ReturnType<typeof setInterval>;
  #isRetired = false;

  constructor(endpoint: unknown) {
    const probeId = createId();
    this.#adapter = adaptEndpoint(endpoint, {
      screen: ({ id }) => {
        if (id === probeId) this.#started();
        return id !== probeId;
      },
      failed: (cause) => this.#unsent && this.#lose('failed to start', cause),
      gone: (why, cause) => this.#lose(why, cause),
    });
    this.#remote = wrap(this.#adapter.endpoint) as unknown as Remote;
    // A browser worker drops what arrives before it listens, so calls wait until a harmless read has been answered.
    const probe = (): void => this.#adapter.endpoint.postMessage({ id: probeId, type: 'GET', path: [probeId] });
    this.#probeTimer = setInterval(probe, probeInterval);
    keepAlive(this.#probeTimer, false);
    probe();
  }

  /** Comlink cannot abort, so a call that has been posted goes on, and keeps its slot, until the worker answers. */
  invoke(call: Call, given: unknown[], signal: AbortSignal): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const finishing = (settle: (value: unknown) => void) => (value: unknown) => {
        this.#pending.delete(fail);
        this.#unsent?.delete(send);
        settle(value);
        this.#closeIfIdle();
      };
      const fail = (why: string, cause?: unknown): void => {
        const context = { ...call.home.self, name: `Comlink ${this.#adapter.kind}` };
        finishing(reject)(new ReceiverLost('', { cause: lostError(call.route, context, why, cause) }));
      };
      const send = (): void => {
        signal.onabort = null;
        this.#post(call, comlinkArguments(call, given)).then(finishing(resolve), finishing(reject));
      };
      this.#pending.add(fail);
      if (!this.#unsent) return send();
      call.payload.fix(call.route, call.home.errorClasses);
      this.#unsent.add(send);
      signal.onabort = () => finishing(reject)(signal.reason);
    });
  }

  /** Calls under way are still answered, as they are by any implementation that is disposed. */
  retire(): void {
    this.#isRetired = true;
    this.#closeIfIdle();
  }

  async #post(call: Call, args: unknown[]): Promise<unknown> {
    const { method } = call.route;
    const refusals = this.#adapter.refusals;
    const result = this.#remote[method]!(...args);
    if (this.#adapter.refusals === refusals) return result;
    // Nothing was posted, so a second try cannot run anything twice.
    result.catch(ignore);
    return this.#remote[method]!(...cloneableArguments(call, args));
  }

  #started(): void {
    const waiting = this.#unsent ?? [];
    this.#unsent = undefined;
    clearInterval(this.#probeTimer);
    for (const send of waiting) send();
  }

  #lose(why: string, cause?: unknown): void {
    this.onGone();
    for (const fail of this.#pending) fail(why, cause);
  }

  #closeIfIdle(): void {
    if (!this.#isRetired || this.#pending.size > 0) return;
    clearInterval(this.#probeTimer);
    this.#adapter.close();
  }
}
