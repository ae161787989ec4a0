import type { Link } from '../../protocol/link.js';
import { readMeta } from '../../protocol/meta.js';
import { Verb, type Route } from '../../protocol/protocol.js';
import { createLatch, type Latch } from '../../support/functions.js';
import type { Dispatcher } from '../calls/call.js';
import { startCall, type SendPlan } from '../calls/local-call.js';
import type { Runtime } from '../calls/runtime.js';
import { send } from '../middleware/outgoing.js';
import type { ViewOptions } from '../registry/views.js';
import type { Entry } from '../table/entry.js';
import { Charges, type Payer } from './charges.js';
import { createProxy, type Hold } from './proxies.js';
import { endedError, Ending, Reference, ReferenceEntry, type Claim } from './reference.js';
import type { Shape } from './shape.js';

/** The side of a link's references that an import needs. */
export interface ImportSource {
  readonly runtime: Dispatcher;
  readonly link: Link;
  /** Nothing here needs the reference any more. */
  forget(reference: ImportedReference): void;
}

/** Another context's reference, which this one holds, relays, or has in a message. */
export class ImportedReference extends Reference {
  readonly shape: Shape;
  override readonly describedLength: number;
  readonly link: Link;
  readonly runtime: Dispatcher;
  /** Calls go to this. Its `remoteId` is the sender's id for the reference. */
  readonly entry: Entry;
  /** How often it has arrived. A release gives this many back, so one that crosses a further arrival ends nothing. */
  arrivals = 0;
  readonly #source: ImportSource;
  #hold: ImportHold | undefined;

  constructor(source: ImportSource, remoteId: number, shape: Shape, describedLength: number) {
    super();
    const { link, runtime } = source;
    // Only a hub can speak for another context.
    const owner = (link.context.kind === 'hub' && shape.owner) || link.context;
    this.shape = { ...shape, owner };
    this.describedLength = describedLength;
    this.link = link;
    this.runtime = runtime;
    this.entry = new ReferenceEntry(this, owner, link, remoteId);
    this.#source = source;
  }

  get isHeld(): boolean {
    return this.#hold?.isOver === false;
  }

  entryIn(runtime: Runtime): Entry {
    if (runtime === this.runtime) return this.entry;
    // Another mediator in this thread has sent it on, and its calls go through the one that holds it.
    const entry = new ReferenceEntry(this, runtime.self);
    entry.run = ({ method }, args) => startCall(this.runtime, this.planFor(method), args);
    return entry;
  }

  claim(payers: readonly Payer[]): Claim {
    if (!this.isHeld) this.#hold = new ImportHold(this);
    this.wasHeld = true;
    return this.#hold!.claim(payers);
  }

  planFor(method: string, options?: ViewOptions): SendPlan {
    const timeout = options?.timeout ?? this.runtime.timeout;
    const route: Route = { verb: Verb.Reference, name: this.shape.name, method, timeout };
    return { route, mode: 'one', signal: options?.signal, meta: readMeta(options?.meta), target: this.entry };
  }

  override end(ending: Ending): void {
    if (this.ending) return;
    this.entry.removed = true;
    super.end(ending);
    this.#hold?.end(ending);
    // A call on it may be waiting at the gate.
    this.runtime.scheduler.wake(this.shape.name);
  }

  protected unpinned(): void {
    if (!this.ending) this.#source.forget(this);
  }
}

/** This context's hold. Once it is over it stays so, and a later arrival of the same reference makes a new one. */
class ImportHold implements Hold, Claim {
  readonly reference: ImportedReference;
  readonly proxy: object;
  #ending: Ending | undefined;
  /** How many arrivals have given it to code that may still use it. */
  #claims = 0;
  #charges: Charges | undefined;
  #ended: Latch | undefined;

  constructor(reference: ImportedReference) {
    this.reference = reference;
    this.proxy = createProxy(this);
    // It may have ended while it waited to be read, and then arrives as one that has.
    this.#ending = reference.ending;
    if (!this.#ending) reference.pin();
  }

  get isOver(): boolean {
    return this.#ending !== undefined;
  }

  claim(payers: readonly Payer[]): Claim {
    const { reference } = this;
    this.#claims++;
    if (payers.length === 0 || this.#ending) return this;
    try {
      (this.#charges ??= new Charges(reference.chargeCounts)).add(payers);
    } catch (error) {
      this.unclaim();
      throw error;
    }
    return this;
  }

  unclaim(): void {
    if (--this.#claims === 0) this.release();
  }

  createCaller(method: string, options?: ViewOptions): (...args: unknown[]) => Promise<unknown> {
    const { reference } = this;
    let plan: SendPlan | undefined;
    return (...args) => {
      plan ??= reference.planFor(method, options);
      // The application's code runs while a link is being torn down, before the link's references have been ended.
      const ending = this.#ending ?? (reference.link.ended ? Ending.Lost : undefined);
      const refusal = ending && endedError(plan.route, ending, reference.shape.owner);
      return send(reference.runtime, plan, args, undefined, refusal) as Promise<unknown>;
    };
  }

  release(): void {
    this.end(Ending.Released);
  }

  end(ending: Ending): void {
    if (this.#ending) return;
    this.#ending = ending;
    this.#charges?.clear();
    this.#ended?.open();
    this.reference.unpin();
  }

  whenOver(): Promise<void> {
    return this.#ending ? Promise.resolve() : (this.#ended ??= createLatch()).promise;
  }
}
