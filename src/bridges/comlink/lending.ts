// Functions and objects that the Comlink side calls back.
import { createEndpoint, expose, proxy, proxyMarker, transfer, transferHandlers } from 'comlink';
import { takeMarked } from '../../protocol/values/transfer.js';
import { failure } from '../../support/errors.js';
import { isFunction, isObject, isPlainObject } from '../../support/values.js';
import { handlerNamed, postRejection, type Message, type Post } from './messages.js';
import { markMovables } from './movables.js';

type Callable = (...args: unknown[]) => unknown;
/** One of Comlink's proxies, which has every member and may stand for a function or an object. */
type Remote = Callable & { [key: PropertyKey]: Remote };

const defaultProxyHandler = /* @__PURE__ */ transferHandlers.get('proxy');

function isRemote(value: unknown): value is Remote {
  return isFunction(value) && isFunction((value as Remote)[createEndpoint]);
}

/** Wraps or marks a value that is on its way to Comlink, so that proxies and transfers pass through this context. */
export function prepareForComlink(value: unknown): unknown {
  if (isRemote(value)) return relay(value);
  const moved = takeMarked([value]);
  return moved ? transfer(value, moved as Transferable[]) : value;
}

/**
 * Stands for a proxy that is handed on. Comlink calls by `member.apply(parent, args)`. Done to the proxy itself, that
 * would reach the owner as a call of `apply`, with a proxy for `this` and the arguments in an array that no handler sees.
 */
function relay(remote: Remote, parent?: Remote): object {
  return new Proxy(() => {}, {
    get(_, key) {
      if (key === proxyMarker) return true;
      return key === 'then' ? remote.then : relay(remote[key]!, remote);
    },
    set: (_, key, value) => Reflect.set(remote, key, value),
    async apply(_, __, [, args]: [unknown, unknown[]]) {
      const result = await parent!(...args.map((value) => prepareForComlink(markMovables(value))));
      return prepareForComlink(markMovables(result));
    },
  });
}

function callback(target: Callable, self?: object): Callable {
  return async (...args) => prepareForComlink(await Reflect.apply(target, self, args.map(markMovables)));
}

/**
 * Marks what the mediator lends unasked: a function, or a plain object of nothing but functions, which is what
 * `Comlink.proxy({ … })` has become when it comes from another context. Marking the caller's own would change it.
 */
export function markCallbacks(value: unknown): unknown {
  if (isRemote(value)) return relay(value);
  if (isFunction(value)) return proxy(Object.assign(callback(value), value));
  if (!isPlainObject(value)) return value;
  const members = Object.entries(value);
  if (members.length === 0 || !members.every(([, member]) => isFunction(member))) return value;
  return proxy(Object.fromEntries(members.map(([key, member]) => [key, callback(member as Callable, value)])));
}

/** Wraps a client's callback so that it can be given functions in turn, as in `transaction((tx) => tx.run(sql))`. */
export function wrapClientCallback(value: unknown): unknown {
  if (!isRemote(value)) return value;
  return new Proxy(value, {
    async apply(remote, _, args: unknown[]) {
      try {
        return await remote(...args.map((arg) => (isRemote(arg) ? arg : markCallbacks(arg))));
      } catch (error) {
        // What the callback itself throws arrives as a plain Error.
        if (!(error instanceof DOMException) || error.name !== 'DataCloneError') throw error;
        const message =
          "An argument for a Comlink client's callback cannot be cloned; pass functions and data separately";
        throw failure('NOT_CLONEABLE', message, undefined, error);
      }
    },
  });
}

/** Comlink reads a request's arguments outside its own `try`, so a bad one would throw out of the listener. */
function guard(listener: Callable, post: Post): (event: MessageEvent<Message>) => void {
  return (event) => {
    const { data } = event;
    if (!isObject(data)) return;
    try {
      for (const wire of (data.argumentList ?? []) as Message[]) if (wire.type === 'HANDLER') handlerNamed(wire.name);
      listener(event);
    } catch (error) {
      postRejection(post, data.id, error);
    }
  };
}

/**
 * Serves a value that is marked as a proxy, and returns the port to it. Gives `undefined` for any other value, and when
 * the application has replaced Comlink's proxy handler.
 */
export function exposeOnPort(value: unknown): MessagePort | undefined {
  if (transferHandlers.get('proxy') !== defaultProxyHandler || !defaultProxyHandler?.canHandle(value)) return undefined;
  const { port1, port2 } = new MessageChannel();
  const post: Post = (message, moved = []) => port1.postMessage(message, moved as Transferable[]);
  expose(value, {
    postMessage: post,
    addEventListener: (_, listener) => port1.addEventListener('message', guard(listener as Callable, post)),
    // Comlink does this when the other side has released the proxy.
    removeEventListener: () => port1.close(),
    start: () => port1.start(),
  });
  return port2;
}
