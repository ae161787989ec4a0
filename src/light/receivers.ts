import { closedError } from '../core/calls/failures.js';
import { readDescriptor } from '../core/registry/descriptor.js';
import { readPatterns } from '../core/registry/patterns.js';
import { RetainedHistory } from '../core/table/retained-history.js';
import { EntryKind, Op } from '../protocol/protocol.js';
import { onAbort } from '../support/abort.js';
import { checkFunction, checkName, checkOptions, readCount, readSignal } from '../support/arguments.js';
import { createHandle, disposedEarly } from '../support/handle.js';
import { nextNumber } from '../support/order.js';
import { isPlainObject } from '../support/values.js';
import type { Handle } from '../types/mediator.js';
import type { RegisterOptions, ServeOptions } from '../types/options.js';
import { awaitAcceptance } from './acceptance.js';
import { Slots } from './slots.js';
import type { Item, LightState } from './state.js';

// The verbs by which a light spoke offers something.

export interface ReceiverVerbs {
  register(name: string, implementation: unknown, options?: RegisterOptions): Handle;
  respond(topic: string, handler: unknown, options?: ServeOptions): Handle;
  subscribe(topics: unknown, callback: unknown, thisArg?: unknown): Handle;
}

/** `spoke` is `this` in subscribers that name no other. */
export function receiverVerbs(state: LightState, spoke: object): ReceiverVerbs {
  const offer = (
    kind: EntryKind,
    names: string[],
    methods: string[],
    run: Item['run'],
    options: ServeOptions = {},
  ): Handle => {
    const subject = `"${names[0]}"`;
    if (state.isClosed) throw closedError(subject);
    checkOptions(options);
    const signal = readSignal(options.signal);
    const concurrency = readCount(options.concurrency, 'concurrency', 1, Infinity);
    const id = nextNumber();
    const ready = awaitAcceptance(state, subject);
    const history = kind === EntryKind.Subscriber ? new RetainedHistory() : undefined;
    let isAccepted = false;
    const forget = (): void => {
      state.items.delete(id);
      stopWatching?.();
      if (!isAccepted) ready.reject(disposedEarly(subject));
    };
    const entry: Item = {
      run,
      history,
      slots: new Slots(concurrency),
      refuse(refusal) {
        ready.reject(refusal(subject));
        forget();
      },
      start(hub) {
        isAccepted = false;
        if (history) history.overtaken ??= new Set();
        hub.send(Op.Entry, id, [{ kind, names, methods, concurrency }]);
      },
      [Op.Verdict](error, verdict) {
        isAccepted = Boolean(verdict);
        if (history) history.overtaken = undefined;
        if (isAccepted) return ready.resolve();
        ready.reject(error);
        forget();
        state.report(error);
      },
      // An entry that the hub had not seen when it dropped the API belongs to the name's next life.
      [Op.Drop](_, api) {
        if (isAccepted && kind === EntryKind.Implementation && names[0] === api) forget();
      },
      [Op.ClearRetained]: (_, topic) => history?.last.delete(topic),
    };
    const handle = createHandle(() => {
      if (state.items.has(id)) state.hub?.send(Op.Remove, id);
      forget();
    }, ready.promise);
    const stopWatching = signal && onAbort(signal, () => handle.dispose());
    state.items.set(id, entry);
    if (signal?.aborted) forget();
    else if (state.hub) entry.start!(state.hub);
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
      const run: Item['run'] = ({ name }, args) => callback.call(receiver, ...args, name);
      return offer(EntryKind.Subscriber, patterns, [], run, isOptions ? thisArg : undefined);
    },
  };
}
