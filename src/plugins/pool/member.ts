import {
  attach,
  type AttachmentObserver,
  type Call,
  type HubRegistrar,
  type Service,
  type SpokePeer,
  type Subscription,
} from '../../plugin-api.js';
import { EntryKind, Purpose } from '../../protocol/protocol.js';
import { keepAlive, now, soon } from '../../support/clock.js';
import { failure, type MediatorError } from '../../support/errors.js';
import { stopAll } from '../../support/functions.js';
import { ignore, isObject } from '../../support/values.js';
import { WaitForAnswer, type Wait } from '../../support/wait.js';
import type { Invite } from '../../transport/greetings.js';
import type { NodeEndpoint } from '../../transport/node.js';
import type { Handle } from '../../types/mediator.js';
import type { Endpoint } from '../../types/platform.js';
import { WorkerOutput } from './output.js';
import type { Settings } from './settings.js';
import { Workload, WorkloadObserver, type WorkloadOwner } from './workload.js';

export type PoolWorker = Endpoint & { terminate(): unknown };

export const enum MemberState {
  /** The member has not registered the API yet. */
  Starting,
  Serving,
  /** The member gets no more jobs, and is ended once no caller waits for it. */
  Retiring,
  Ended,
}

export interface MemberOwner {
  started(member: Member): void;
  retired(): void;
  /** No caller waits for it any more, or no job runs there. */
  relieved(member: Member): void;
  /** `exit` resolves when the worker has gone. `error`: it failed to start. */
  ended(member: Member, exit: Promise<unknown>, error?: MediatorError): void;
}

/** A member that dies sooner, in milliseconds, and without having had a job, has a script that does not work. */
const probation = 1000;

/** Queued jobs wait at most this long for a stuck member's successor to start, even where `connectTimeout` is longer. */
const maxReplacementTime = 60_000;

/** Resolves when it has gone, as far as the platform tells. */
export function terminate(worker: PoolWorker): Promise<unknown> {
  return new Promise((resolve) => resolve(worker.terminate())).catch(ignore);
}

/** One worker of a pool, from its spawning to its termination. */
export class Member implements WorkloadOwner {
  readonly api: string;
  readonly killAfter: number;
  readonly workload: Workload = new Workload(this);
  state = MemberState.Starting;
  /** The member's implementations of the API, of which there is nearly always one. */
  readonly services = new Set<Service>();
  readonly #name: string;
  readonly #worker: PoolWorker;
  readonly #owner: MemberOwner;
  readonly #concurrency: number | undefined;
  readonly #recoveryTime: number;
  readonly #attachment: Handle;
  readonly #start: Wait;
  readonly #output: WorkerOutput | undefined;
  /** The topics of requests that it was given as a subscriber. They are open while the hub listens for their answers. */
  readonly #asked = new Set<string>();
  #peer: SpokePeer | undefined;
  #startedAt = Infinity;
  #isClosing = false;

  /** Throws if the worker cannot be attached. */
  constructor(
    registrar: HubRegistrar,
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
    const recoveryTime = settings.killAfter + Math.min(connectTimeout, maxReplacementTime);
    this.#recoveryTime = recoveryTime < Infinity ? Math.ceil(recoveryTime) : 0;
    const observer: AttachmentObserver<SpokePeer> = {
      linked: (peer) => this.#linked(peer),
      childLinked: (peer) => this.#observe(peer),
      failed: (why, cause, isFinal) => this.#failed(why, cause, isFinal),
    };
    const setup = { targetName: 'What spawn returns', observer };
    this.#attachment = attach(registrar, worker, { name, allow: 'all', connectTimeout: Infinity }, setup);
    // Pending calls keep Node alive, so the worker need not. Its last error may come after it has been let go.
    keepAlive(worker, false);
    (worker as { on?(event: string, listener: () => void): void }).on?.('error', ignore);
    this.#output = WorkerOutput.watch(worker, {
      isResponsive: () => this.workload.jobs === 0 && this.#peer?.ended === false,
      roundTrip: (done) => this.#roundTrip(done),
    });
    this.#start = new WaitForAnswer(registrar.router.deadlines, connectTimeout, () =>
      this.#lose(`did not register "${api}" within the connectTimeout of ${connectTimeout} ms`),
    );
  }

  /** Whether the member has shown that the script works. */
  get isProven(): boolean {
    return this.workload.hasHadJob || now() - this.#startedAt >= probation;
  }

  /** When it last had anything to do; Infinity while it has, since ending it would fail a call, if only its own. */
  get activeAt(): number {
    const { workload } = this;
    if (workload.awaited + workload.jobs > 0 || this.#family().some(({ incoming }) => incoming.size > 0))
      return Infinity;
    // Ending it would take the references that it owns from their holders.
    if (this.#isAsked() || this.#family().some(({ references }) => references.imports.size > 0)) return Infinity;
    return workload.activeAt;
  }

  stuck(): void {
    if (this.state === MemberState.Serving) this.#retire();
  }

  keepJobsAway(call: Call): () => void {
    const { recoveries, scheduler } = this.#peer!.runtime;
    const stops = Array.from(this.services, (service) => {
      const slots = service.concurrency < Infinity ? service.concurrency : 0;
      const watched = recoveries.watch(call, service);
      watched?.abandoned();
      service.slots += slots;
      return (): void => {
        watched?.stopped();
        service.slots -= slots;
        scheduler.wake(service.name);
      };
    });
    return stopAll(...stops);
  }

  relieved(): void {
    if (this.#output) this.#output.mayHaveMore = true;
    this.#owner.relieved(this);
  }

  /**
   * For one that retires. Its jobs may need its other entries; after them, new callers must not keep it from ending.
   * Returns whether it has to be looked at again, since nothing tells of the end of a request that it was asked.
   */
  windDown(): boolean {
    if (this.workload.awaitedJobs > 0) return false;
    const isAsked = this.#isAsked();
    if (this.workload.awaited > 0 || isAsked) this.#withdrawEntries();
    else this.end('was ended by its pool');
    return isAsked;
  }

  end(why: string, error?: MediatorError): void {
    if (this.state === MemberState.Ended) return;
    this.state = MemberState.Ended;
    this.#start.resolve();
    this.#output?.stop();
    // The flush starts before the link ends, since after that it is no longer known whether a job runs.
    const flushed = this.#output?.flush();
    this.#peer?.leave(why);
    this.#attachment.dispose();
    this.#owner.ended(this, flushed ? flushed.then(() => terminate(this.#worker)) : terminate(this.#worker), error);
  }

  /** Calls back once the worker has answered. A spoke that has been cut off answers an invitation, with a hello. */
  #roundTrip(done: () => void): void {
    if (this.#peer?.ended === false) return this.#peer.ping(done);
    const worker = this.#worker as unknown as NodeEndpoint;
    if (worker.threadId === -1) return done();
    const onMessage = (message: unknown): unknown => isObject(message) && message.overlord === 'hello' && finish();
    const finish = (): void => {
      worker.off('message', onMessage);
      worker.off('exit', finish);
      done();
    };
    worker.on('message', onMessage);
    worker.on('exit', finish);
    worker.postMessage({ overlord: 'invite' } satisfies Invite);
  }

  #withdrawEntries(): void {
    this.#isClosing = true;
    for (const { entries, runtime } of this.#family())
      for (const entry of entries.values()) runtime.table.remove(entry);
  }

  #isAsked(): boolean {
    if (this.#asked.size === 0) return false;
    const entries = [...this.#peer!.runtime.table.entries.values()] as Subscription[];
    if (entries.some(({ answers }) => answers !== undefined && this.#asked.has(answers))) return true;
    this.#asked.clear();
    return false;
  }

  /** The links of the member and of its children, who go with it. */
  #family(): SpokePeer[] {
    return [...this.#peer!.quota.links] as SpokePeer[];
  }

  /** `peer` is the member's own link, or that of one of its children. */
  #observe(peer: SpokePeer): void {
    const isForJobs = (kind: EntryKind, name: string | undefined): boolean =>
      peer === this.#peer && kind === EntryKind.Implementation && name === this.api;
    peer.observer = {
      delivering: (call) => new WorkloadObserver(call, this.workload),
      sent: ({ purpose, name }) => {
        if (purpose !== Purpose.Ask) return;
        this.#asked.add(name);
        this.workload.activeAt = now();
      },
      entryOffered: (entry) => {
        const takesJobs = isForJobs(entry.kind, entry.name);
        if (this.#isClosing || (takesJobs && this.state > MemberState.Serving)) {
          throw failure('CLOSED', `"${this.#name}" is no longer a member of its pool`);
        }
        if (takesJobs) this.#accept(entry as Service);
      },
      entryRefused: ({ kind, names }, error) => {
        if (!isForJobs(kind, names[0])) return;
        const why = `was refused "${this.api}" (${(error as Error).message})`;
        soon(() => this.state === MemberState.Starting && this.#lose(why, error));
      },
    };
  }

  #linked(peer: SpokePeer): void {
    this.#peer = peer;
    this.#observe(peer);
    peer.cleanups.push(() => {
      // If the worker has died, the platform's word on why comes next, and is the better one.
      soon(() => this.#lose('closed its spoke'));
    });
  }

  #accept(entry: Service): void {
    entry.concurrency = this.#concurrency ?? (entry.concurrency < Infinity ? entry.concurrency : 1);
    entry.recoveryTime = this.#recoveryTime;
    this.services.add(entry);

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
    for (const service of this.services) this.#peer!.runtime.table.remove(service);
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
