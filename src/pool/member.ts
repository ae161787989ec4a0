import { attach } from '../hub/attach.js';
import type { Registries } from '../hub/registries.js';
import type { SpokePeer } from '../hub/spoke-peer.js';
import { keepAlive, now, soon } from '../support/clock.js';
import { failure, type MediatorError } from '../support/errors.js';
import { stopAll } from '../support/functions.js';
import { ignore } from '../support/values.js';
import { WaitForAnswer, type Wait } from '../support/wait.js';
import type { Listed, Service } from '../table/entry.js';
import type { Handle } from '../types/mediator.js';
import type { Endpoint } from '../types/platform.js';
import { EntryKind } from '../wire/protocol.js';
import type { Settings } from './settings.js';
import { MemberDelivery, Workload, type WorkloadOwner } from './workload.js';

export type PoolWorker = Endpoint & { terminate(): unknown };

export const enum MemberState {
  /** It has not registered the API yet. */
  Starting,
  Serving,
  /** It gets no more jobs, and is ended once no caller waits for it. */
  Retiring,
  Ended,
}

export interface MemberOwner {
  /** The services of all members that serve. */
  readonly services: () => Service[];
  started(member: Member): void;
  retired(): void;
  /** No caller waits for it any more, or no job runs there. */
  relieved(member: Member): void;
  /** `exit` resolves when the worker has gone. `error`: it failed to start. */
  ended(member: Member, exit: Promise<unknown>, error?: MediatorError): void;
}

/** A member that dies sooner, in milliseconds, and without having had a job, has a script that does not work. */
const probation = 1000;

/** One worker of a pool, from its spawning to its termination. */
export class Member implements WorkloadOwner {
  readonly api: string;
  readonly killAfter: number;
  readonly workload: Workload = new Workload(this);
  state = MemberState.Starting;
  /** Its implementations of the API, of which there is nearly always one. */
  readonly services = new Set<Service>();
  readonly #name: string;
  readonly #worker: PoolWorker;
  readonly #owner: MemberOwner;
  readonly #concurrency: number | undefined;
  readonly #attachment: Handle;
  readonly #start: Wait;
  #peer: SpokePeer | undefined;
  #startedAt = Infinity;

  /** Throws if the worker cannot be attached. */
  constructor(
    registries: Registries,
    api: string,
    name: string,
    worker: PoolWorker,
    settings: Settings,
    owner: MemberOwner,
  ) {
    const { connectTimeout } = settings;
    this.api = api;
    this.killAfter = settings.killAfter;
    this.#name = name;
    this.#worker = worker;
    this.#owner = owner;
    this.#concurrency = settings.concurrency;
    this.#attachment = attach(
      registries,
      worker,
      0,
      { name, connectTimeout: Infinity },
      {
        linked: (peer) => this.#linked(peer),
        failed: (why, cause, isFinal) => this.#failed(why, cause, isFinal),
      },
    );
    // Pending calls keep Node alive, so the worker need not. Its last error may come after it has been let go.
    keepAlive(worker, false);
    (worker as { on?(event: string, listener: () => void): void }).on?.('error', ignore);
    this.#start = new WaitForAnswer(registries.router.deadlines, connectTimeout, () =>
      this.#lose(`did not register "${api}" within the connectTimeout of ${connectTimeout} ms`),
    );
  }

  /** It has shown that the script works. */
  get isProven(): boolean {
    return this.workload.hasHadJob || now() - this.#startedAt >= probation;
  }

  /** When it last had anything to do; Infinity while it has, since ending it would fail a call, if only its own. */
  get activeAt(): number {
    const { awaited, jobs, activeAt } = this.workload;
    return awaited + jobs + this.#peer!.incoming.size > 0 ? Infinity : activeAt;
  }

  stuck(): void {
    if (this.state === MemberState.Serving) this.#retire();
  }

  relieved(): void {
    this.#owner.relieved(this);
  }

  end(why: string, error?: MediatorError): void {
    if (this.state === MemberState.Ended) return;
    this.state = MemberState.Ended;
    this.#start.resolve();
    this.#peer?.leave(why);
    this.#attachment.dispose();
    this.#owner.ended(this, new Promise((resolve) => resolve(this.#worker.terminate())).catch(ignore), error);
  }

  #linked(peer: SpokePeer): void {
    this.#peer = peer;
    peer.createDelivery = (call, entry) => new MemberDelivery(call, entry, this.workload);
    peer.beforeListing = (entry) => this.#accept(entry);
    peer.cleanups.push(() => {
      // If the worker has died, the platform's word on why comes next, and is the better one.
      soon(() => this.#lose('closed its spoke'));
    });
  }

  #accept(entry: Listed): void {
    if (entry.kind !== EntryKind.Implementation || entry.name !== this.api) return;
    if (this.state > MemberState.Serving) throw failure('CLOSED', `"${this.#name}" is no longer a member of its pool`);
    entry.concurrency = this.#concurrency ?? (entry.concurrency < Infinity ? entry.concurrency : 1);
    this.services.add(entry);
    entry.fellows = this.#owner.services;
    entry.onRemove = stopAll(entry.onRemove, () => {
      this.services.delete(entry);
      if (this.services.size > 0 || this.state !== MemberState.Serving || this.#peer!.ended) return;
      if (this.isProven) this.#retire();
      else soon(() => this.#lose(`withdrew "${this.api}"`));
    });
    if (this.state === MemberState.Serving) return;
    this.state = MemberState.Serving;
    this.#startedAt = this.workload.activeAt = now();
    this.#start.resolve();
    this.#owner.started(this);
  }

  #retire(): void {
    this.state = MemberState.Retiring;
    for (const service of this.services) this.#peer!.home.table.remove(service);
    this.#owner.retired();
  }

  /** Returns whether that has been reported. A browser worker lives on after an uncaught exception. */
  #failed(why: string, cause: unknown, isFinal: boolean): boolean {
    const failsToStart = !this.isProven;
    if (isFinal || this.state === MemberState.Starting) this.#lose(why, cause);
    return failsToStart;
  }

  #lose(why: string, cause?: unknown): void {
    if (this.state === MemberState.Ended) return;
    const when = this.state === MemberState.Starting ? '' : ' within a second of starting';
    const message = `The pool's member "${this.#name}" failed to start: it ${why}${when}`;
    const error = this.isProven ? undefined : failure('CONNECT_FAILED', message, this.#peer?.context, cause);
    this.end(why, error);
  }
}
