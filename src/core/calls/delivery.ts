import { EntryKind, Status } from '../../protocol/protocol.js';
import { isSingle } from '../../protocol/route.js';
import { now } from '../../support/clock.js';
import { Sealed } from '../sealing/value-table.js';
import type { CreditStream } from '../streams/credit-stream.js';
import type { Entry, Service } from '../table/entry.js';
import type { Call, CallPart } from './call.js';
import { receiverFailure, timeoutError } from './failures.js';

/** The handing of one call to one entry. */
export interface Step {
  readonly entry: Entry;
  /** Throws if the arguments cannot reach the entry. */
  start(): void;
  /** Called instead of `start` where the entry does not want the call after all. */
  skip?(): void;
}

/** The time at which a delivery starts, or 0 while nobody traces. */
export function traceStart(call: Call): number {
  return call.runtime.trace ? now() : 0;
}

const enum DeliveryState {
  /** The receiver still owes its outcome. */
  Running,
  /** The receiver has answered, and streams may be open. */
  Answered,
  /** It was cancelled, but its receiver is still at work, and keeps its slot. */
  Stopping,
  Done,
}

/** A step whose outcome is awaited. */
export abstract class Delivery implements Step, CallPart {
  readonly call: Call;
  readonly entry: Entry;
  readonly position: number;
  /** Whether the delivery counts against its receiver's `concurrency`. */
  readonly takesSlot: boolean;
  /** The streams that it has answered with, by position. Only a gateway has several. */
  protected streams: Map<number, CreditStream> | undefined;
  readonly #service: Service | undefined;
  readonly #startedAt: number;
  #state = DeliveryState.Running;
  #hasLeftEntry = false;

  constructor(call: Call, entry: Entry) {
    this.call = call;
    this.entry = entry;
    this.position = call.addPart(this);
    this.#startedAt = traceStart(call);
    const service = (this.#service = entry.kind < EntryKind.Subscriber ? (entry as Service) : undefined);
    this.takesSlot = service !== undefined && service.concurrency < Infinity && isSingle(call.route);
    entry.deliveryStarted?.();
    if (service) service.load++;
    if (this.takesSlot) service!.slots++;
  }

  get hasAnswered(): boolean {
    return this.#state > DeliveryState.Running;
  }

  get isClosed(): boolean {
    return this.#state > DeliveryState.Answered;
  }

  get isDone(): boolean {
    return this.#state === DeliveryState.Done;
  }

  abstract start(): void;
  /** Tells the receiver to stop. Returns true if its work goes on for now: then it calls `stopped` later. */
  protected abstract interrupt(reason: unknown): boolean;
  /** Nothing more passes between caller and receiver. */
  protected closed?(): void;

  skip(): void {
    this.answer(Status.Gone);
  }

  expire(position = this.position): void {
    if (this.hasAnswered) return;
    const { call, entry } = this;
    const error = timeoutError(call.route, entry.context);
    this.cancel(error);
    call.answer(this, position, entry.context, Status.Rejected, error);
  }

  /** Ends it with this error for its caller, whether that still waits for the outcome or is reading a stream. */
  terminate(error: unknown): void {
    if (this.isClosed) return;
    const isOwed = !this.hasAnswered;
    for (const stream of this.streams?.values() ?? []) stream.sink?.end(Status.Rejected, error);
    this.cancel(error);
    if (isOwed) this.call.answer(this, this.position, this.entry.context, Status.Rejected, error);
  }

  cancel(reason: unknown): void {
    if (this.isClosed) return;
    const hadAnswered = this.hasAnswered;
    this.#state = DeliveryState.Stopping;
    if (!hadAnswered) this.#trace(Status.Rejected, reason, true);
    const isWorking = this.interrupt(reason);
    this.endStreams(Status.Failed, reason);
    this.#close();
    if (!isWorking) this.stopped();
  }

  protected answer(status: Status, value?: unknown, position = this.position, context = this.entry.context): void {
    if (this.hasAnswered) return;
    this.#state = DeliveryState.Answered;
    this.#trace(status, value);
    // The answer comes before the slot is freed, or the next job could delay it or change its value.
    this.call.answer(this, position, context, status, value);
    this.#closeIfDone();
  }

  protected addStream(position: number, stream: CreditStream): CreditStream {
    (this.streams ??= new Map()).set(position, stream);
    return stream;
  }

  protected endStream(position: number, status: Status, error?: unknown): void {
    const stream = this.streams?.get(position);
    if (!stream) return;
    this.streams!.delete(position);
    stream.sink?.end(
      status,
      status === Status.Rejected ? receiverFailure(error, this.call.route, this.entry.context) : error,
    );
    this.#closeIfDone();
  }

  protected endStreams(status: Status, error: unknown): void {
    for (const position of this.streams?.keys() ?? []) this.endStream(position, status, error);
  }

  /** The receiver's work has ended, after the delivery has closed. */
  protected stopped(): void {
    if (this.#state !== DeliveryState.Stopping) return;
    this.#state = DeliveryState.Done;
    this.call.workStopped?.();
    this.leaveEntry();
    if (!this.takesSlot) return;
    const service = this.#service!;
    service.slots--;
    // A worker that finishes its job before it is replaced shows that the queue is healthy. A job that is retried does not.
    if (service.removed && this.call.retryCount === 0) service.movedAt = now();
    this.call.runtime.scheduler.slotFreed(service, service.slots > 0);
  }

  /** The entry need no longer last for this delivery. */
  protected leaveEntry(): void {
    if (this.#hasLeftEntry) return;
    this.#hasLeftEntry = true;
    this.entry.deliveryStopped?.();
  }

  #trace(status: Status, value: unknown, wasCancelled = false): void {
    this.call.runtime.trace?.(
      this.call,
      this.entry,
      this.#startedAt,
      status,
      value instanceof Sealed ? value.values[0] : value,
      wasCancelled,
    );
  }

  #closeIfDone(): void {
    if (this.#state !== DeliveryState.Answered || this.streams?.size) return;
    this.#state = DeliveryState.Stopping;
    this.#close();
    this.stopped();
  }

  #close(): void {
    if (this.#service) this.#service.load--;
    this.closed?.();
    this.call.partClosed();
  }
}
