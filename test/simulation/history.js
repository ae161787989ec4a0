/** What happened in a run, as the application saw it. Operations write it, and the rules read it afterwards. */
export class History {
  /** Calls, requests, topic messages and clearings. An id is an index, here and in the next two. */
  sends = [];
  /** Implementations, responders and subscriptions. */
  receivers = [];
  /** Each start of a receiver for a send. */
  runs = [];
  /** `{ context, what, settled?, error? }` for every promise that the library has given out. */
  promises = [];
  errorEvents = [];
  pools = [];
  candidates = [];
  terms = [];
  watchers = [];
  stalls = [];
  revocations = [];
  /** What `remote` has made, each time that code was given one of those, and the calls on them. */
  references = [];
  holds = [];
  referenceCalls = [];
  violations = [];
  counts = { operations: 0, faults: 0, lightSpokes: 0 };
  /** How many events there have been. */
  order = 0;
  #trace;

  /** `trace` gets a line for each event. */
  constructor(trace) {
    this.#trace = trace;
  }

  /** Notes an event, and gives its moment. `order` is the order of execution, which virtual time is too coarse for. */
  mark(context, describe) {
    const time = context.thread.now;
    this.#trace?.(`${String(time).padStart(6)} ${context.name.padEnd(6)} ${describe()}`);
    return { time, order: ++this.order };
  }

  watch(context, what, promise) {
    const record = { context, what, made: context.thread.now };
    this.promises.push(record);
    const settle = (describe) => (record.settled = this.mark(context, () => `${what} ${describe()}`));
    promise.then(
      () => settle(() => 'resolved'),
      (error) => settle(() => `rejected: ${error?.code ?? error?.message}`) && (record.error = error),
    );
    return record;
  }

  violate(rule, message) {
    this.violations.push({ rule, message });
  }
}
