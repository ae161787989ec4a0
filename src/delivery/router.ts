import { checkOptions, checkFunction, readDuration } from '../support/arguments.js';
import { deadlineIn, Deadlines, now } from '../support/deadlines.js';
import { Events } from '../support/events.js';
import type { MediatorOptions } from '../types/options.js';
import type { ContextInfo } from '../types/results.js';
import type { ErrorClasses } from '../wire/error-codec.js';
import { EntryKind, Status, Verb } from '../wire/protocol.js';
import { describeRoute, isPatient, isSingle, isTopic, receiverKind } from '../wire/route.js';
import { Call } from './call.js';
import { chooseOne, isAddressed } from './choice.js';
import type { Step } from './delivery.js';
import type { Entry } from './entry.js';
import { closedError } from './failures.js';
import { LocalDelivery } from './local-delivery.js';
import { Notification } from './notification.js';
import { Queues } from './queues.js';
import { RemoteDelivery } from './remote-delivery.js';
import { Table } from './table.js';

/** The delivery path: select entries, hand the call to them, or let it wait. Hub and spoke fill in what differs. */
export abstract class Router {
  readonly self: ContextInfo;
  readonly timeout: number;
  readonly errorClasses: ErrorClasses;
  readonly events = new Events();
  readonly deadlines = new Deadlines();
  readonly table = new Table();
  readonly queues: Queues = new Queues(this);
  /** What waits, in order, for a spoke's connection or for a hub's other tabs, and how to send it then. */
  readonly backlog = new Map<object, () => void>();
  /** This context's hub: itself, unless it is a spoke. */
  hub: ContextInfo;
  /** In a restricted spoke: the APIs that it may call. */
  callable: ReadonlySet<string> | undefined;
  pending = 0;
  closed = false;
  trace: ((step: Step, status: Status, value: unknown) => void) | undefined;

  constructor(self: ContextInfo, { timeout, errors = {} }: MediatorOptions) {
    this.self = this.hub = self;
    this.timeout = readDuration(timeout, 'timeout', 30_000);
    checkOptions(errors, 'errors');
    for (const name in errors) checkFunction(errors[name], `errors.${name}`);
    this.errorClasses = { ...errors };
  }

  /** Adds an entry of this context. Resolves when the hub has accepted it. */
  abstract offer(entry: Entry): Promise<void>;
  abstract defineInterface(name: string, methods: string[]): boolean | Promise<boolean>;
  abstract drop(name: string): void;
  abstract clearRetained(topic: string): void;
  /** Whether the call may go to this entry from here. */
  protected abstract reaches(call: Call, entry: Entry): boolean;
  /** Whether the call has receivers further on that cannot be reached yet. */
  protected abstract mustHold(call: Call): boolean;
  /** Those further receivers, when they can be. */
  protected abstract heldReceivers(call: Call): Entry[];
  /** For a call to one receiver that has none in the table. Returns false if it has to wait. */
  protected abstract placeElsewhere(call: Call): boolean;
  protected abstract closeLinks(): void;

  /** Runs once for each call, before it is dispatched. Throws a refusal. */
  admit(_call: Call): void {}
  /** A call has ended with nobody having taken it. */
  wentUnanswered(_call: Call, _error: unknown): void {}
  /** What else than its route decides where a call can go. */
  classify(_call: Call): unknown {
    return 0;
  }

  listen(event: string, listener: (value: unknown) => unknown): () => void {
    return this.events.on(event, listener);
  }

  whyUnreceived(call: Call): string {
    if (call.place?.lane.waitsForSlot) return 'its receivers were busy up to their concurrency';
    return call.route.verb === Verb.Request ? 'nobody responded to it' : 'no receiver could be reached';
  }

  add(entry: Entry): void {
    this.table.add(entry);
    entry.peer?.entries.set(entry.remoteId, entry);
    this.#wake(entry);
    if (entry.kind === EntryKind.Implementation) this.events.emit(`api:${entry.name}`);
  }

  remove(entry: Entry): void {
    if (entry.removed) return;
    entry.removed = true;
    this.table.remove(entry);
    entry.peer?.entries.delete(entry.remoteId);
    entry.onRemove?.();
    // What waited for this one may now look further afield.
    this.#wake(entry);
  }

  /** Leaves a subscription only these of its patterns. */
  narrow(entry: Entry, patterns: readonly string[]): void {
    this.table.narrow(entry, patterns);
    entry.names = patterns;
    entry.isNarrowed = true;
  }

  /** The caller's own context first, then in the order in which they became known. */
  select(call: Call): Entry[] {
    if (call.target) return call.target.removed ? [] : [call.target];
    const own: Entry[] = [];
    const others: Entry[] = [];
    for (const entry of this.table.candidates(call.route)) {
      if (isAddressed(call, entry) && this.reaches(call, entry)) (entry.peer || call.source ? others : own).push(entry);
    }
    return own.length > 0 ? own.concat(others) : others;
  }

  dispatch(call: Call): void {
    const { route } = call;
    const mustQueue = isSingle(route) && isPatient(route) && this.queues.has(receiverKind(route), route.name);
    if (!mustQueue && this.place(call)) return;
    this.queues.add(call);
    if (!call.place) return;
    call.keep();
    if (this.mustHold(call)) this.backlog.set(call, () => void this.queues.tryWaiting(call));
  }

  /** Hands the call to its receivers. Returns false if it has to wait for one. */
  place(call: Call): boolean {
    const receivers = this.select(call);
    if (!isSingle(call.route) || (call.target && receivers.length === 0)) return this.placeWithAll(call, receivers);
    const chosen = chooseOne(call, receivers);
    if (chosen) {
      this.queues.moved(call, chosen);
      this.hand(call, [chosen]);
      return true;
    }
    if (call.place) call.place.lane.waitsForSlot = receivers.length > 0;
    return receivers.length === 0 && !this.mustHold(call) && this.placeElsewhere(call);
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.deadlines.abortAll((item) =>
      closedError(item instanceof Call ? describeRoute(item.route) : 'Stopped waiting'),
    );
    this.closeLinks();
    for (const entry of this.table.entries.values()) this.remove(entry);
    this.backlog.clear();
  }

  releaseBacklog(): void {
    for (const [key, send] of this.backlog) {
      this.backlog.delete(key);
      send();
    }
    this.queues.drainAll();
  }

  protected placeWithAll(call: Call, receivers: Entry[]): boolean {
    const isFree = !call.target;
    if (isFree && this.mustHold(call)) this.#hold(call, receivers);
    else if (isFree && receivers.length === 0 && isPatient(call.route) && !call.taken) return false;
    else this.hand(call, receivers);
    return true;
  }

  /** All deliveries exist before the first starts, so that an answer given at once does not pass for the last. */
  protected hand(call: Call, receivers: Entry[], failure?: unknown): void {
    const { route } = call;
    if (call.place) call.stopWaiting();
    const steps = receivers.map((entry) => createStep(call, entry));
    // Other contexts first: a receiver here could change the arguments before they are cloned.
    try {
      for (const step of steps) if (step.entry.peer) step.start();
    } catch (error) {
      failure = error;
    }
    if (failure) call.unanswered++;
    // Subscribers here get a topic's message whatever becomes of it elsewhere.
    if (!failure || isTopic(route)) for (const step of steps) if (!step.entry.peer) step.start();
    if (failure) call.fail(failure);
    else if (call.unanswered === 0 && !call.settled && !call.place) {
      call.unanswered++;
      call.report(0, this.self, Status.Gone);
    }
  }

  #hold(call: Call, receivers: Entry[]): void {
    call.stopWaiting();
    call.keep();
    call.isHeld = true;
    call.unanswered++;
    if (call.route.verb === Verb.Emit) call.deadline = deadlineIn(call.route.timeout);
    this.backlog.set(call, () => {
      if (call.deadline < now()) return call.expire();
      call.isHeld = false;
      call.unanswered--;
      this.hand(call, this.heldReceivers(call));
    });
    // A spoke's call is sure to leave it, so there is no point in waiting to fail.
    this.hand(call, receivers, this.hub === this.self ? undefined : call.cloneError);
  }

  /** In a microtask, so that no receiver runs before `register` has returned, or before the rest of a batch is known. */
  #wake({ kind, names }: Entry): void {
    for (const name of names) {
      if (this.queues.has(kind, name)) queueMicrotask(() => this.queues.drain(kind, name));
    }
  }
}

function createStep(call: Call, entry: Entry): Step {
  const { verb, name } = call.route;
  if (verb === Verb.Emit || (verb === Verb.Publish && !entry.responds(name))) return new Notification(call, entry);
  return entry.peer ? new RemoteDelivery(call, entry) : new LocalDelivery(call, entry);
}
