import { isStream } from '../../plugin-api.js';
import { repeat } from '../../support/clock.js';
import { createId, ignore, isFunction } from '../../support/values.js';
import type { Job } from './core.js';
import { openLink, type EndpointLink } from './endpoint.js';
import { markCallbacks } from './lending.js';
import { isRequest, readValue, type Message } from './messages.js';
import { markMovables } from './movables.js';
import { cloneWith, discard, hasHandler, serializeValues, snapshot, type Serialized } from './serialization.js';

/** A call that has not settled. */
interface PendingCall {
  readonly job: Job;
  /** The call's arguments, while it waits for the worker to start. */
  unsent?: Serialized;
  resolve(result: unknown): void;
  reject(reason: unknown): void;
}

const probeInterval = 50;

function packArguments({ args, originals, moved }: Job): Serialized {
  const values = originals.map((original, index) => {
    if (isFunction(original)) return markCallbacks(original);
    // A clone has lost the class or mark that a handler looks for.
    return hasHandler(original) ? original : markCallbacks(args[index]);
  });
  return serializeValues(values, moved);
}

/** Calls one `Comlink.expose`, and adds what Comlink lacks: waiting for the worker to start, and noticing its end. */
export class ComlinkWorker {
  onGone = ignore;
  readonly #link: EndpointLink;
  /** The path of each method within what the worker exposes. */
  readonly #paths = new Map<string, string[]>();
  readonly #idPrefix = createId();
  #lastId = 0;
  readonly #pending = new Map<unknown, PendingCall>();
  /**
   * Harmless reads, by id, that are repeated until they are answered, since a browser worker drops what arrives before
   * it listens. The worker has started once none is left.
   */
  readonly #probes = new Map<unknown, { path: string[]; found: () => void }>();
  readonly #stopProbing: () => void;
  #isRetired = false;

  /** With `isBare`, the worker exposes a function, which the one method stands for. */
  constructor(endpoint: unknown, methods: readonly string[], isBare: boolean) {
    this.#probes.set(this.#nextId(), { path: [this.#idPrefix], found: ignore });
    for (const method of methods) {
      const path = isBare ? [] : method.split('.');
      this.#paths.set(method, path);
      if (path.length < 2) continue;
      // Reading a member's `length` throws unless there is a member of that very name.
      this.#probes.set(this.#nextId(), { path: [method, 'length'], found: () => this.#paths.set(method, [method]) });
    }
    this.#link = openLink(endpoint, {
      message: (message) => this.#receive(message),
      failed: (cause) => this.#probes.size > 0 && this.#lose('failed to start', cause),
      gone: (why, cause) => this.#lose(why, cause),
    });
    this.#stopProbing = repeat(probeInterval, () => this.#probe(), false);
    this.#probe();
  }

  /** Comlink cannot abort, so a call that has been posted goes on, and keeps its slot, until the worker answers. */
  invoke(job: Job): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const serialized = packArguments(job);
      const id = this.#nextId();
      const pending: PendingCall = { job, resolve, reject };
      this.#pending.set(id, pending);
      if (this.#probes.size === 0) this.#send(id, pending, serialized);
      else this.#hold(id, pending, serialized);
    });
  }

  /** Stops listening once the running calls are answered, as any implementation that is disposed does. */
  retire(): void {
    this.#isRetired = true;
    this.#stopIfIdle();
  }

  #nextId(): string {
    return `${this.#idPrefix}-${++this.#lastId}`;
  }

  #probe(): void {
    for (const [id, { path }] of this.#probes) this.#link.post({ id, type: 'GET', path });
  }

  #hold(id: string, pending: PendingCall, serialized: Serialized): void {
    const { job } = pending;
    try {
      pending.unsent = snapshot(serialized);
      job.signal.addEventListener('abort', () => pending.unsent && this.#fail(id, job.signal.reason));
    } catch (error) {
      this.#fail(id, job.notCloneable(error));
    }
  }

  #send(id: unknown, pending: PendingCall, serialized: Serialized): void {
    const { job } = pending;
    const path = this.#paths.get(job.method);
    pending.unsent = undefined;
    try {
      cloneWith(serialized, ({ values, moved }) =>
        this.#link.post({ id, type: 'APPLY', path, argumentList: values }, moved),
      );
    } catch (error) {
      this.#fail(id, job.notCloneable(error));
    }
  }

  #receive(answer: Message): void {
    if (isRequest(answer)) return;
    if (this.#probes.has(answer.id)) return this.#receiveProbe(answer);
    if (!this.#pending.has(answer.id)) return;
    try {
      const result = readValue(answer);
      // A stream is left to the mediator, which can take it to any context.
      if (!isStream(result)) markMovables(result);
      this.#take(answer.id)?.resolve(result);
    } catch (error) {
      this.#fail(answer.id, error);
    }
  }

  #receiveProbe({ id, name }: Message): void {
    if (name !== 'throw') this.#probes.get(id)!.found();
    this.#probes.delete(id);
    if (this.#probes.size > 0) return;
    this.#stopProbing();
    for (const [callId, pending] of this.#pending) if (pending.unsent) this.#send(callId, pending, pending.unsent);
  }

  #take(id: unknown): PendingCall | undefined {
    const pending = this.#pending.get(id);
    this.#pending.delete(id);
    this.#stopIfIdle();
    return pending;
  }

  #fail(id: unknown, reason: unknown): void {
    const pending = this.#take(id);
    if (pending?.unsent) discard(pending.unsent);
    pending?.reject(reason);
  }

  #lose(why: string, cause?: unknown): void {
    this.onGone();
    for (const [id, { job }] of this.#pending) this.#fail(id, job.lost(`Comlink ${this.#link.kind}`, why, cause));
  }

  #stopIfIdle(): void {
    if (!this.#isRetired || this.#pending.size > 0) return;
    this.#stopProbing();
    this.#link.stop();
  }
}
