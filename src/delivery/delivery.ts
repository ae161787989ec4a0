import { now } from '../support/deadlines.js';
import { Status, Verb } from '../wire/protocol.js';
import { isSingle } from '../wire/route.js';
import type { Call } from './call.js';
import type { Entry } from './entry.js';
import { timeoutError } from './failures.js';
import type { Flow } from './flow.js';

/** The handing of one call to one entry. */
export interface Step {
  readonly call: Call;
  readonly entry: Entry;
  /** 0 unless somebody traces. */
  readonly startedAt: number;
  /** Throws if the arguments cannot reach the entry. */
  start(): void;
}

export function traceStart(call: Call): number {
  return call.router.trace ? now() : 0;
}

/** A step whose outcome is awaited. It closes when that has come and its streams have ended, or when it is cancelled. */
export abstract class Delivery implements Step {
  readonly call: Call;
  readonly entry: Entry;
  readonly position: number;
  readonly startedAt: number;
  answered = false;
  closed = false;
  holdsSlot: boolean;
  /** The streams that it has answered with, by position. Only a gateway has several. */
  protected flows: Map<number, Flow> | undefined;

  constructor(call: Call, entry: Entry) {
    this.call = call;
    this.entry = entry;
    this.position = call.addDelivery(this);
    this.startedAt = traceStart(call);
    this.holdsSlot = entry.concurrency < Infinity && isSingle(call.route);
    if (this.holdsSlot) entry.slots++;
    entry.load++;
    call.open++;
    call.unanswered++;
  }

  abstract start(): void;
  /** Tells the receiver to stop. Returns true if its work goes on for now: then it frees the slot itself, later. */
  protected abstract interrupt(reason: unknown): boolean;
  protected onClose(): void {}

  expire(position = this.position): void {
    const { call, entry } = this;
    const error = timeoutError(call.route, entry.context);
    this.cancel(error);
    call.report(position, entry.context, Status.Rejected, error);
  }

  cancel(reason: unknown): void {
    if (this.closed) return;
    this.closed = true;
    this.#markAnswered(Status.Rejected, reason);
    const isWorking = this.interrupt(reason);
    this.endFlows(Status.Failed, reason);
    this.#release(isWorking);
  }

  protected answer(status: Status, value?: unknown, position = this.position, context = this.entry.context): void {
    if (this.answered) return;
    this.#markAnswered(status, value);
    // The answer comes before the slot is freed, or the next job could delay it or change its value.
    this.call.report(position, context, status, value, this);
    this.#closeIfDone();
  }

  protected addFlow(position: number, flow: Flow): Flow {
    (this.flows ??= new Map()).set(position, flow);
    return flow;
  }

  protected endFlow(position: number, status: Status, error?: unknown): void {
    const flow = this.flows?.get(position);
    if (!flow) return;
    this.flows!.delete(position);
    flow.sink?.end(status, error);
    this.#closeIfDone();
  }

  protected endFlows(status: Status, error: unknown): void {
    for (const position of this.flows?.keys() ?? []) this.endFlow(position, status, error);
  }

  protected freeSlot(): void {
    if (!this.holdsSlot) return;
    this.holdsSlot = false;
    this.entry.slots--;
    this.call.slotFreed();
    this.call.router.queues.drain(this.entry.kind, this.entry.name);
  }

  #markAnswered(status: Status, value: unknown): void {
    if (this.answered) return;
    this.answered = true;
    const { router, route } = this.call;
    if (status !== Status.Gone && route.verb !== Verb.Callback) router.trace?.(this, status, value);
  }

  #closeIfDone(): void {
    if (this.closed || !this.answered || this.flows?.size) return;
    this.closed = true;
    this.#release(false);
  }

  #release(isWorking: boolean): void {
    this.entry.load--;
    this.call.open--;
    this.onClose();
    this.call.finishIfDone();
    if (!isWorking) this.freeSlot();
  }
}
