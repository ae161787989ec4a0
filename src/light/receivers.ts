import { closedError } from '../core/calls/failures.js';
import { readDescriptor } from '../core/registry/descriptor.js';
import { readPatterns } from '../core/registry/patterns.js';
import { RetainedHistory } from '../core/table/retained-history.js';
import { EntryKind, Op } from '../protocol/protocol.js';
import { onAbort } from '../support/abort.js';
import { checkFunction, checkName, checkOptions, readCount, readSignal } from '../support/arguments.js';
import { failure, type MediatorError } from '../support/errors.js';
import { abortedHandle, createHandle, disposedEarly } from '../support/handle.js';
import { nextNumber } from '../support/order.js';
import { isPlainObject } from '../support/values.js';
import { WaitForAnswer, type Wait } from '../support/wait.js';
import type { Handle } from '../types/mediator.js';
import type { RegisterOptions, ServeOptions } from '../types/options.js';
import { Slots } from './slots.js';
import type { LightEntry, LightState } from './state.js';

// The verbs by which a light spoke offers something.

export interface ReceiverVerbs {
  register(name: string, implementation: unknown, options?: RegisterOptions): Handle;
  respond(topic: string, handler: unknown, options?: ServeOptions): Handle;
  subscribe(topics: unknown, callback: unknown, thisArg?: unknown): Handle;
}

/** `spoke` is `this` in subscribers that name no other. `timeoutError` is for an entry that no hub has answered in time. */
export function receiverVerbs(
  state: LightState,
  spoke: object,
  connectTimeout: number,
  timeoutError: (what: string) => MediatorError,
): ReceiverVerbs {
  const offer = (
    kind: EntryKind,
    names: string[],
    methods: string[],
    run: LightEntry['run'],
    options: ServeOptions = {},
  ): Handle => {
    const subject = `"${names[0]}"`;
    if (state.isClosed) throw closedError(subject);
    checkOptions(options);
    const signal = readSignal(options.signal);
    const concurrency = readCount(options.concurrency, 'concurrency', 1, Infinity);
    if (signal?.aborted) return abortedHandle(subject);
    const id = nextNumber();
    let isExtended = false;
    // A hub that is connected is only busy, and gets as long as it would for a call.
    const ready: Wait = new WaitForAnswer(state.deadlines, connectTimeout, () => {
      if (!state.link) return timeoutError(subject);
      if (isExtended)
        return failure('TIMEOUT', `${subject} got no answer from "${state.link.context.name}"; raise timeout`);
      isExtended = true;
      return ready.restart(Math.max(state.timeout, connectTimeout));
    });
    const forget = (): void => {
      state.entries.delete(id);
      stopWatching?.();
      if (!ready.settled) ready.abort(disposedEarly(subject));
    };
    const handle = createHandle(() => {
      if (!state.waiting.delete(id) && state.entries.has(id)) state.link?.outbox.send(Op.Remove, id);
      forget();
    }, ready.promise);
    const stopWatching = signal && onAbort(signal, () => handle.dispose());
    const history = kind === EntryKind.Subscriber ? new RetainedHistory() : undefined;
    const entry = {
      description: { kind, names, methods, concurrency },
      run,
      ready,
      forget,
      history,
      slots: new Slots(concurrency),
      isAccepted: false,
    };
    state.entries.set(id, entry);
    state.propose(id, entry);
    return handle;
  };

  return {
    register(name, implementation, options) {
      checkName(name, 'The name given to register');
      const methods = readDescriptor(name, implementation, false, options?.methods);
      const target = implementation as Record<string, (...args: unknown[]) => unknown>;
      return offer(EntryKind.Implementation, [name], methods, ({ method }, args) => target[method]!(...args), options);
    },
    respond(topic, handler, options) {
      checkName(topic, 'The name given to respond');
      checkFunction(handler, 'A responder');
      return offer(EntryKind.Responder, [topic], [], (_, [param]) => handler(param), options);
    },
    subscribe(topics, callback, thisArg) {
      const patterns = readPatterns(topics);
      checkFunction(callback, 'A subscriber');
      const isOptions = isPlainObject(thisArg) && Object.keys(thisArg).join() === 'signal';
      const receiver = isOptions || thisArg === undefined ? spoke : thisArg;
      const run: LightEntry['run'] = ({ name }, args) => callback.call(receiver, ...args, name);
      return offer(EntryKind.Subscriber, patterns, [], run, isOptions ? thisArg : undefined);
    },
  };
}
