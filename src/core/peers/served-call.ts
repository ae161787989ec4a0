import type { Exchange, Link } from '../../protocol/link.js';
import { wholeCall, type Fields, type Message } from '../../protocol/messages.js';
import { expect } from '../../protocol/parse.js';
import { Op, Status, type Route } from '../../protocol/protocol.js';
import { carriesCallbacks, isSingle, waitsForReceiver } from '../../protocol/route.js';
import { readValues, type Lender } from '../../protocol/values/pack.js';
import { takeMarked } from '../../protocol/values/transfer.js';
import { isPublicError } from '../../support/public-error.js';
import { isCount } from '../../support/values.js';
import type { ContextInfo } from '../../types/results.js';
import { Call, type Dispatcher } from '../calls/call.js';
import type { Delivery } from '../calls/delivery.js';
import { lostError, notCloneableError } from '../calls/failures.js';
import { Payload } from '../calls/payload.js';
import { Borrowings } from '../lending/borrowings.js';
import { warnOfEmptyInstances } from '../sealing/classes.js';
import { abandonValues } from '../sealing/search.js';
import { Sealed, type ValueTable } from '../sealing/value-table.js';
import { CreditStream } from '../streams/credit-stream.js';
import { needsNoShipment, Shipment } from './shipment.js';

/** Returned arguments only need their lent parts marked: their owner still has the originals. */
const markOnly: Lender = { lend: () => 0 };

/** A call that came over a link, and whose outcomes go back over it. */
export class ServedCall extends Call implements Exchange {
  declare source: Link;
  /** The call's id on its link, or 0 for an emit. */
  readonly id: number;
  protected borrowings: Borrowings | undefined;
  #streams: Map<unknown, CreditStream> | undefined;
  #owesFree = false;

  constructor(
    runtime: Dispatcher,
    source: Link,
    message: Message,
    route: Route,
    deadline: number,
    caller: ContextInfo,
  ) {
    super(runtime, route, Payload.arrived(message.values, message.table as ValueTable | undefined), deadline, caller);
    this.source = source;
    this.id = message.id;
    const { payload } = this;
    const { values, extras } = message;
    if (!extras) return;
    payload.meta = extras.meta;
    if (isSingle(route)) payload.moved = extras.moved;
    if (extras.marks.length === 0) return;
    if (carriesCallbacks(route)) this.borrowings = new Borrowings(this, values, extras.marks);
    payload.originals = this.borrowings?.unpack() ?? readValues(message, runtime.errorClasses);
  }

  override abort(reason: unknown): void {
    this.cancel(reason);
    this.borrowings?.abort(reason);
  }

  lose(why: string, cause?: unknown): void {
    this.abort(lostError(this.route, this.source.context, why, cause));
  }

  override workStopped(): void {
    if (!this.#owesFree || !(this.parts as Delivery[]).every(({ isDone }) => isDone)) return;
    this.#owesFree = false;
    this.source.outbox.send(Op.Free, this.id);
  }

  /** Tells the caller that the call's target is gone, and that nothing ran. */
  returnUnrun(): void {
    this.takeOutcome(0, this.caller, Status.Gone, undefined, true);
  }

  /** Ends it with an error for its caller, whether that still waits for outcomes or is reading streams. */
  terminate(error: unknown): void {
    for (const position of this.#streams?.keys() ?? []) {
      this.source.outbox.sendReason(error, Op.End, this.id, position as number, Status.Rejected);
    }
    this.fail(error);
  }

  onPull(_message: Message, position: unknown, count: unknown): void {
    expect(isCount(count));
    this.#streams?.get(position)?.pull(count);
  }

  onSignal(message: Message, loan: unknown): void {
    this.borrowings?.signal(loan, readValues(message, this.runtime.errorClasses)[0]);
  }

  onCancel(message: Message, position: unknown, wantsFree: unknown): void {
    const [reason] = readValues(message, this.runtime.errorClasses);
    if (position !== wholeCall) return this.#streams?.get(position)?.stop(reason);
    this.abort(reason);
    this.#owesFree = Boolean(wantsFree);
    this.workStopped();
  }

  protected override tracked(isTracked: boolean): void {
    const { source, id } = this;
    if (!isTracked) return void source.incoming.delete(id);
    const { payload } = this;
    if (payload.table) payload.keep(payload.table);
    // An emit goes on when its sender is gone.
    if (id === 0) return;
    source.incoming.set(id, this);
    if (source.ended) this.lose('left');
  }

  protected takeOutcome(position: number, context: ContextInfo, status: Status, value: unknown, isLast: boolean): void {
    const { id, target } = this;
    if (id === 0) return status === Status.Gone ? undefined : this.takeFailure(value);
    const { outbox } = this.source;
    const receiver = target || context === this.runtime.self ? 0 : context;
    const last = Number(isLast);
    if (status === Status.Gone) {
      if (waitsForReceiver(this.route) && !this.mayHaveRun) this.#returnArguments(last);
      else outbox.send(Op.Reply, id, status, 0, 0, last);
    } else if (value instanceof CreditStream) {
      const offset = target ? 0 : position;
      this.#relay(value, offset, context);
      outbox.send(Op.Reply, id, Status.Streaming, offset, receiver, last);
    } else this.#sendBack(value, status, context, Op.Reply, status, position, receiver, last);
  }

  protected takeFailure(error: unknown): void {
    const { outbox } = this.source;
    if (this.id === 0) outbox.sendReason(error, Op.Verdict, 0, 0);
    else outbox.sendReason(error, Op.Reply, this.id, Status.Failed, 0, 0, 1);
  }

  /** The hub has kept no copy, and may yet find another receiver for them. */
  #returnArguments(last: number): void {
    const { source, payload, id } = this;
    const shipment = new Shipment(source, this, payload.values, false, payload.table);
    shipment.moved = payload.moved;
    shipment.lender = markOnly;
    try {
      const refusal = shipment.send(Op.Reply, id, Status.Gone, 0, 0, last);
      if (refusal) throw refusal;
    } catch (error) {
      this.takeFailure(payload.cloneError(this.route, error));
    }
  }

  /** Sends a result, an item or a failure that came from this receiver. Throws if it cannot cross. */
  #sendBack<O extends Op>(value: unknown, status: Status, from: ContextInfo, op: O, ...fields: Fields[O]): void;
  #sendBack(
    value: unknown,
    status: Status,
    from: ContextInfo,
    op: Op,
    a?: unknown,
    b?: unknown,
    c?: unknown,
    d?: unknown,
  ): void {
    const { source } = this;
    const isOwn = from === this.runtime.self;
    if (needsNoShipment(source, this.runtime) && !(value instanceof Sealed)) {
      const values = [value];
      if (isOwn) warnOfEmptyInstances(values, this.route);
      return source.outbox.write({ values, moved: takeMarked(values), lender: undefined }, op, this.id, a, b, c, d);
    }
    // What is thrown crosses as errors do. Codecs apply only to the data of a `PublicError`.
    const shipment = Shipment.of(source, this, value, isOwn && (status === Status.Fulfilled || isPublicError(value)));
    try {
      const refusal = shipment.write(op, this.id, a, b, c, d);
      if (refusal) throw refusal;
    } catch (error) {
      for (const hold of shipment.handedOver ?? []) hold.release();
      if (isOwn) abandonValues([value]);
      throw error;
    }
    // A receiver may end its own link, and what it returns then is dropped unseen.
    if (isOwn && source.outbox.closed) abandonValues([value]);
  }

  #relay(stream: CreditStream, position: number, context: ContextInfo): void {
    const { id, source } = this;
    const { outbox } = source;
    const streams = (this.#streams ??= new Map()).set(position, stream);
    const fail = (root: string, cloneFailure: unknown): void => {
      const error = notCloneableError(this.route, root, cloneFailure, context);
      outbox.sendReason(error, Op.End, id, position, Status.Rejected);
      stream.stop(error);
    };
    stream.sink = {
      item: (value) => {
        try {
          this.#sendBack(value, Status.Fulfilled, context, Op.Item, position);
        } catch (error) {
          fail('item', error);
        }
      },
      end: (status, reason) => {
        streams.delete(position);
        try {
          if (status !== Status.Failed) this.#sendBack(reason, status, context, Op.End, position, status);
        } catch (error) {
          fail('error', error);
        }
      },
    };
  }
}
