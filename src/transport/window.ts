import { check } from '../support/arguments.js';
import { repeat } from '../support/clock.js';
import { isFunction, isListOf, isString } from '../support/values.js';
import { listenTo, type Channel } from './channel.js';

/** An iframe gets a new window when it is inserted or moved, so the window is looked up each time. */
export function windowChannel(target: object, find: () => Window | null): Channel {
  return {
    kind: target !== find() || find()!.top === top ? 'frame' : 'popup',
    identities: () => [target, find() ?? target],
    // Only greetings without secrets come this way; their receiver checks who sent them.
    post: (message) => find()?.postMessage(message, '*'),
    listen: (listener) =>
      listenTo(globalThis, {
        message(event: MessageEvent) {
          if (event.source && event.source === find()) listener.message(event.data, event);
        },
      }),
  };
}

/** For a greeting that only the document which sent `hello` may have. */
export function answerWindow({ source, origin }: MessageEvent, greeting: unknown, port: MessagePort): void {
  (source as Window | null)?.postMessage(greeting, origin === 'null' ? '*' : origin, [port]);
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
  if (isFunction(rule)) return (origin) => Boolean(rule(origin));
  if (rule === undefined) return isOwnOrigin;
  const origins: unknown = isString(rule) ? [rule] : rule;
  const expected = 'an origin without a path ("https://example.com"), "null", "*", an array of those, or a function';
  check(isListOf(origins, isOrigin), 'origin', expected, rule);
  const admitted = new Set(origins);
  return (origin) => admitted.has('*') || admitted.has(origin);
}
