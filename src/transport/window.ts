import { check } from '../support/arguments.js';
import { repeat } from '../support/clock.js';
import { stopAll } from '../support/functions.js';
import { isFunction, isListOf, isString, isThenable } from '../support/values.js';
import { isWindowScope, listenTo, type Channel } from './channel.js';

type Realm = Window & typeof globalThis;

/**
 * Micro-frontend sandboxes such as wujie run an application's scripts in a hidden frame, and show its elements in the
 * host's document. The application's own frames then have the host as their `parent`, and talk only to that.
 * Gives the host's window there, and `undefined` anywhere else.
 */
function sandboxHost(): Realm | undefined {
  const body: unknown = isWindowScope() && document.body;
  if (!body) return undefined;
  let owner: Document;
  try {
    // The sandbox disguises each element's `ownerDocument`, but not the platform's getter.
    owner = Reflect.get(Node.prototype, 'ownerDocument', body) as Document;
  } catch {
    // The body is a proxy or a test's stand-in, and so no element of a host.
    return undefined;
  }
  const host = owner === document ? undefined : owner?.defaultView;
  return host && host.Object !== Object ? host : undefined;
}

/**
 * Posts so that the message's `source` is the host. Browsers name the window whose script makes the call, so a script
 * of the host's has to make it. The sandbox runs its applications as inline scripts, so those are allowed there.
 */
function postAsHost(host: Realm, target: Window, message: unknown, origin: string, ports: MessagePort[] = []): void {
  const script = Object.assign(host.document.createElement('script'), {
    post: Function.prototype.bind.call(host.postMessage, target, message, origin, ports) as () => void,
  });
  script.append('document.currentScript.post()');
  // Sandboxes divert scripts that are added to the head or the body.
  host.document.documentElement.append(script);
  script.remove();
}

/** An iframe gets a new window when it is inserted or moved, so the window is looked up each time. */
export function windowChannel(target: object, find: () => Window | null): Channel {
  const host = sandboxHost();
  const isFrameOfHost = (window: Window): boolean => window !== host && window.parent === host;
  return {
    kind: target !== find() || find()!.top === top ? 'frame' : 'popup',
    identities: () => [target, find() ?? target],
    // Only greetings without secrets come this way; their receiver checks who sent them.
    post(message) {
      const window = find();
      window?.postMessage(message, '*');
      if (host && window && isFrameOfHost(window)) postAsHost(host, window, message, '*');
    },
    listen(listener) {
      const message = (event: MessageEvent): void => {
        if (event.source && event.source === find()) listener.message(event.data, event);
      };
      const messageToHost = (event: MessageEvent): void => {
        if (event.source !== host) message(event);
      };
      return stopAll(listenTo(globalThis, { message }), host && listenTo(host, { message: messageToHost }));
    },
  };
}

/** For a greeting that only the document which sent `hello` may have. It comes from the window that the hello went to. */
export function answerWindow(hello: MessageEvent, greeting: unknown, port: MessagePort): void {
  const source = hello.source as Window | null;
  const origin = hello.origin === 'null' ? '*' : hello.origin;
  const host = sandboxHost();
  if (source && host && hello.target === host) postAsHost(host, source, greeting, origin, [port]);
  else source?.postMessage(greeting, origin, [port]);
}

const pollInterval = 100;

/** A window that is busy when it is removed or closed cannot say goodbye in time. */
export function watchWindow(window: Window, onClosed: () => void): () => void {
  return repeat(pollInterval, () => window.closed && onClosed());
}

function isOrigin(value: unknown): value is string {
  return isString(value) && /^(\*|null|[a-z][\w+.-]*:\/\/[^\s/*?#]*)$/.test(value);
}

/** All sandboxed documents spell their origin 'null', yet no two share one. So do files, which no site can embed. */
export function isOwnOrigin(origin: unknown): boolean {
  return origin === globalThis.origin && (origin !== 'null' || location.protocol === 'file:');
}

export function readOriginRule(rule: unknown): (origin: string) => boolean {
  if (isFunction(rule)) {
    return (origin) => {
      const verdict = rule(origin);
      // A promise is truthy, so an async function would admit every origin.
      check(!isThenable(verdict), 'What the origin function returns', 'a boolean', verdict);
      return Boolean(verdict);
    };
  }
  if (rule === undefined) return isOwnOrigin;
  const origins: unknown = isString(rule) ? [rule] : rule;
  const expected = 'an origin without a path ("https://example.com"), "null", "*", an array of those, or a function';
  check(isListOf(origins, isOrigin), 'origin', expected, rule);
  const admitted = new Set(origins);
  return (origin) => admitted.has('*') || admitted.has(origin);
}
