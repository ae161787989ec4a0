import type { Link } from '../../protocol/link.js';
import { EntryKind, Verb, type Route } from '../../protocol/protocol.js';
import { destinationOf } from '../../protocol/route-text.js';
import { describeRoute, isSingle, waitsForReceiver } from '../../protocol/route.js';
import { deadlineIn } from '../../support/clock.js';
import { MediatorError } from '../../support/errors.js';
import type { MediatorOptions } from '../../types/options.js';
import type { ContextInfo } from '../../types/results.js';
import { Call, type Dispatcher, type Tracer } from '../calls/call.js';
import { Emission } from '../calls/emission.js';
import { closedError } from '../calls/failures.js';
import { Runtime } from '../calls/runtime.js';
import { ReferenceEntry } from '../references/reference.js';
import { Gate, GateState, linkQueue } from '../scheduler/gate.js';
import type { Receiver } from '../scheduler/lane.js';
import { ValueTable } from '../sealing/value-table.js';
import { chooseOne, isAddressed } from '../table/choice.js';
import { Service, type Entry, type TableEntry } from '../table/entry.js';
import { QueuedCall, type QueueOwner } from './queued-call.js';
import { startDeliveries } from './steps.js';

/** What placing a call gives: nothing if it has gone, or else the receivers whose slots it needs, which may be none. */
type Obstacle = readonly Receiver[] | undefined;

interface Selection {
  readonly route: Route;
  readonly source: Link | undefined;
  readonly hasOwnReceivers: boolean;
  readonly entries: TableEntry[];
}

/** The delivery path: select entries, hand the call to them, or let it wait. Hub and spoke fill in what differs. */
export abstract class Router extends Runtime implements Dispatcher, QueueOwner {
  readonly gate = new Gate(this.scheduler);
  /** Functions that `close` calls, to end all that must not outlive the mediator. */
  readonly closers = new Set<() => void>();
  /** The class of the application's own emits. A hub's throws what fails at once. */
  readonly Emission: typeof Emission = Emission;
  trace: Tracer | undefined;
  /** The call whose turn it is in the scheduler. */
  #callInTurn: Call | undefined;
  /** The calls of a burst have the same receivers, until the table changes. */
  protected lastSelection: Selection | undefined;

  constructor(self: ContextInfo, options: MediatorOptions) {
    super(self, options);
    // What waited for an entry that has gone may now look further afield.
    const wake = (entry: TableEntry): void => this.#wake(entry);
    const entryAdded = (entry: TableEntry): void => {
      wake(entry);
      if (entry.kind === EntryKind.Implementation) this.events.emit(`api:${entry.name}`);
    };
    this.table.watchers.add({
      entryAdded,
      entryChanged: wake,
      entryRemoved: wake,
      entryNarrowed: () => (this.lastSelection = undefined),
    });
  }

  /** Whether the call may go to this entry from here. */
  protected abstract reaches(call: Call, entry: TableEntry): boolean;
  /** Whether the call may have receivers beyond the gate. */
  protected abstract crossesGate(call: Call): boolean;
  /** The receivers beyond the gate, for a call that has been held there. */
  protected abstract receiversBeyondGate(call: Call): Entry[];
  /** For a call to one receiver that has none in the table. Returns false if it has to wait. */
  protected abstract placeElsewhere(call: Call): boolean;
  /** Orders and narrows the entries that a call may go to, where they are of several contexts. */
  protected arrange?(call: Call, entries: TableEntry[]): TableEntry[];
  /** Adds to the receivers that the table has for a call to many. */
  protected extendReceivers?(call: Call, receivers: readonly Entry[]): readonly Entry[];
  /** Whether older calls may be on their way back, to which it must give way. */
  protected mustWaitForReturnedCalls?(call: Call, chosen: Service): boolean;
  /** Whether a receiver that could take this queued call is stuck, and is being replaced. */
  awaitsReplacement?(call: Call): boolean;
  /** A call has joined a queue, or left one. */
  queueChanged?(call: Call, hasJoined: boolean): void;
  /** The receivers that may take a call which another hub has sent to this one of them. Default: only itself. */
  protected substitutesFor?(target: Service): Service[] | undefined;
  /** Text for whatever decides where a call from another context can go, apart from its route. */
  protected laneKeyOf?(call: Call): string;

  dispatch(call: Call): void {
    const { route } = call;
    // Calls that are about to be tried have the first claim on a receiver.
    if (waitsForReceiver(route) && this.scheduler.queues.get(route.name)?.due) return this.#enqueue(call);
    // A loss sends many calls back at once. They are placed when it is complete, oldest first, and so with a live receiver.
    if (this.scheduler.isRunning && call.parts.length > 0) return this.#enqueue(call);
    const obstacle = this.#place(call);
    if (obstacle) this.#enqueue(call, obstacle);
  }

  tryAgain(queued: QueuedCall, time: number): Obstacle {
    const { call } = queued;
    this.#callInTurn = call;
    let obstacle: Obstacle;
    if (queued.lane!.queue.name !== linkQueue) obstacle = this.#place(call, queued, time);
    else if (this.gate.state === GateState.Closed) obstacle = [];
    else this.handOut(call, this.receiversBeyondGate(call));
    this.#callInTurn = undefined;
    return obstacle;
  }

  explain({ route }: Call, mayName: (method: string) => boolean = () => true): string {
    if (route.verb === Verb.Request) return 'nobody responded to it';
    const methods = route.verb < Verb.Request ? this.table.apis.methods(route.name).filter(mayName) : [];
    return methods.length === 0 || methods.includes(route.method)
      ? 'no receiver could be reached'
      : `no implementation had that method; "${route.name}" has ${methods.join(', ')}`;
  }

  select(call: Call): readonly TableEntry[] {
    const { route, caller, source, hasOwnReceivers } = call;
    const last = this.lastSelection;
    const isOpen = this.gate.state === GateState.Open;
    if (isOpen && last?.route === route && last.source === source && last.hasOwnReceivers === hasOwnReceivers)
      return last.entries;
    const found: TableEntry[] = [];
    for (const entry of this.table.candidates(route)) {
      if (isAddressed(route, caller, entry) && this.reaches(call, entry)) found.push(entry);
    }
    const entries = this.arrange?.(call, found) ?? found;
    this.lastSelection = isOpen ? { route, source, hasOwnReceivers, entries } : undefined;
    return entries;
  }

  /** The calls that wait for an API's implementations, oldest first. */
  waitingFor(api: string): Call[] {
    const tickets = this.scheduler.queues.get(api)?.tickets() ?? [];
    return (tickets as QueuedCall[]).map(({ call }) => call).filter(({ route }) => route.verb < Verb.Request);
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.deadlines.abortAll((item) =>
      closedError(item instanceof Call ? describeRoute(item.route) : 'Stopped waiting'),
    );
    for (const close of this.closers) close();
    for (const entry of this.table.entries.values()) this.table.remove(entry);
  }

  /** While the gate is opening, it is open only to the call whose turn it is. */
  protected mayPassGate(call: Call): boolean {
    const { state } = this.gate;
    return state === GateState.Open || (state === GateState.Opening && call === this.#callInTurn);
  }

  protected handOut(call: Call, receivers: readonly Entry[]): undefined {
    call.stopWaiting();
    startDeliveries(call, receivers);
  }

  #mustHold(call: Call): boolean {
    return !this.mayPassGate(call) && this.crossesGate(call);
  }

  #place(call: Call, queued?: QueuedCall, time?: number): Obstacle {
    const { route, target } = call;
    if (!isSingle(route)) return target ? this.handOut(call, [target]) : this.#placeWithAll(call, this.select(call));
    if (target && (target.kind > EntryKind.Subscriber || target.removed)) {
      // A spoke's call on a reference keeps its order with the sends that wait at the gate.
      const mustWait =
        route.verb === Verb.Reference && !this.isHub && !call.source && !target.removed && !this.mayPassGate(call);
      return mustWait ? [] : this.handOut(call, [target]);
    }

    const services = (target ? this.#targetAndSubstitutes(route, target as Service) : this.select(call)) as Service[];
    const chosen = chooseOne(services);
    if (!chosen) {
      if (services.length > 0 || this.#mustHold(call)) return services;
      // A queued call's deadline is extended lazily, so apply the extension before forwarding it.
      if (queued && queued.deadline > call.deadline) call.postpone(queued.deadline);
      return this.placeElsewhere(call) ? undefined : services;
    }
    if (this.mustWaitForReturnedCalls?.(call, chosen)) return services;
    // A retry is no progress. If it restarted deadlines, jobs that kill their receivers would keep each other alive.
    if (queued && call.retryCount === 0) this.#restartDeadlines(queued, chosen, time!);
    return this.handOut(call, services.length > 1 ? [chosen] : services);
  }

  /** The queue has moved, so the call that leaves it and those that stay get their full timeout again. */
  #restartDeadlines({ call, lane }: QueuedCall, chosen: Service, time: number): void {
    const { timeout } = call.route;
    // Behind a receiver that finishes at once, a call waits its turn though no slot is ever found busy.
    const wasBehind = chosen.concurrency < Infinity && Math.ceil(chosen.movedAt + timeout) >= call.deadline;
    // The calls that stay work out their new deadlines from this when their old ones pass.
    chosen.movedAt = time;
    if ((lane!.hasWaitedForSlot || wasBehind) && !call.target) call.postpone(Math.ceil(time + timeout));
  }

  #targetAndSubstitutes(route: Route, target: Service): Service[] {
    return (route.to ? undefined : this.substitutesFor?.(target)) ?? [target];
  }

  #placeWithAll(call: Call, selected: readonly Entry[]): Obstacle {
    const { route, payload } = call;
    const mustHold = this.#mustHold(call);
    const receivers = this.extendReceivers?.(call, selected) ?? selected;
    if (!mustHold) {
      return receivers.length === 0 && waitsForReceiver(route) && !call.mayHaveRun ? [] : this.handOut(call, receivers);
    }
    // Those that can be reached have it now, and the others when the gate opens.
    payload.takeSnapshot(this, route);
    if (route.verb === Verb.Emit) call.deadline = deadlineIn(route.timeout);
    this.gate.enqueue(new QueuedCall(call, this));
    // A spoke's call is sure to leave it, so there is no point in waiting to fail.
    return startDeliveries(call, receivers, this.isHub ? undefined : payload.error);
  }

  #enqueue(call: Call, obstacle?: Obstacle): void {
    const { route, target, source } = call;
    const queued = new QueuedCall(call, this);
    // The hub's own jobs all get the very same string, which is then not built and hashed again for each.
    const key =
      target || source
        ? `${destinationOf(route)}${target?.id ?? ''} ${this.laneKeyOf?.(call) ?? ''}`
        : destinationOf(route);
    const isOpening = this.gate.state === GateState.Opening;
    this.scheduler.add(queued, route.name, key, target ? undefined : route.to, isOpening ? undefined : obstacle);
    if (queued.lane) this.queueChanged?.(call, true);
    if (!queued.lane) return;
    // Nobody else holds arguments that came by a link, until a receiver here runs.
    if (!source) call.payload.takeSnapshot(this, route);
    // Arguments that cannot be cloned may yet go to a receiver here, but a reference that has ended is of no use anywhere.
    const { error } = call.payload;
    if (error && error instanceof MediatorError && error.code === 'RELEASED') return call.fail(error);
    if (target instanceof ReferenceEntry) call.payload.keep(new ValueTable([target.reference], []));
    if (queued.lane.busy.length > 0) call.delayed?.();
  }

  #wake(entry: TableEntry): void {
    this.lastSelection = undefined;
    const { name, id } = entry.context;
    // Subscribers count too, since a request can ask them.
    for (const topic of entry instanceof Service ? [entry.name] : entry.patterns) {
      this.scheduler.wake(topic, name, id);
    }
  }
}
