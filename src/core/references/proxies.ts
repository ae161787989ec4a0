import { referenceBrand } from '../../protocol/values/transfer.js';
import { disposable } from '../../support/handle.js';
import { define, ignore, isFunction, isObject, setField } from '../../support/values.js';
import { allowViews, type ViewOptions } from '../registry/views.js';
import type { Reference } from './reference.js';

// The objects and functions by which the application uses references.

/** One context's use of a reference, from its arrival until its release. The owner's is the reference itself. */
export interface Hold {
  readonly reference: Reference;
  /** Whether it can no longer be called or sent. */
  readonly isOver: boolean;
  /** Returns what the application calls for one method, or with '' for a function. */
  createCaller(method: string, options?: ViewOptions): (...args: unknown[]) => Promise<unknown>;
  release(): void;
  whenOver(): Promise<void>;
}

/** For proxies that are functions. The others keep theirs in a private field, which is cheaper. */
const holdsOfFunctions = new WeakMap<object, Hold>();

let hasProxies = false;

/** Until then, nothing that is sent need be searched for one. */
export function haveReferencesBeenMade(): boolean {
  return hasProxies;
}

export function holdOf(value: unknown): Hold | undefined {
  if (isFunction(value)) return holdsOfFunctions.get(value);
  return isObject(value) ? Remote.holdOf(value) : undefined;
}

/**
 * Whether a send must refuse it. `liveHolds` are those that were not over when the application made the send. They may
 * have been released while a middleware awaited, which must not harm a send that came before the release.
 */
export function isUnsendable(hold: Hold | undefined, liveHolds: ReadonlySet<Hold> | undefined): boolean {
  if (!hold?.isOver) return false;
  return hold.reference.ending !== undefined || !liveHolds?.has(hold);
}

function releaseThis(this: unknown): void {
  holdOf(this)?.release();
}

/** With a class of its own and Vue's mark, a reference is neither copied nor wrapped when a framework keeps it. */
class Remote {
  readonly #hold: Hold;

  constructor(hold: Hold) {
    this.#hold = hold;
  }

  static holdOf(value: object): Hold | undefined {
    return #hold in value ? value.#hold : undefined;
  }
}

const proxyMembers = (): object => ({ ...disposable(releaseThis), [referenceBrand]: true });

function createObject(hold: Hold, methods: readonly string[], options?: ViewOptions): object {
  const proxy = new Remote(hold);
  for (const method of methods) setField(proxy, method, hold.createCaller(method, options));
  return proxy;
}

function createFunction(hold: Hold, options?: ViewOptions): object {
  const caller = hold.createCaller('', options);
  const proxy = (...args: unknown[]): Promise<unknown> => {
    const result = caller(...args);
    // Listeners are seldom awaited.
    result.catch(ignore);
    return result;
  };
  holdsOfFunctions.set(proxy, hold);
  // MobX wraps every function in its state that lacks this mark, and the wrapper could be neither released nor sent.
  define(proxy, 'isMobxAction', true, false);
  return Object.assign(proxy, proxyMembers());
}

/** This waits for the first reference, so that importing the package does nothing. */
function prepareClass(): void {
  hasProxies = true;
  Object.assign(Remote.prototype, proxyMembers());
  define(Remote.prototype, '__v_skip', true, false);
}

/** With `options`, it is a view. */
export function createProxy(hold: Hold, options?: ViewOptions): object {
  if (!hasProxies) prepareClass();
  const { methods } = hold.reference.shape;
  const proxy = methods ? createObject(hold, methods, options) : createFunction(hold, options);

  if (options) allowViews(proxy, options, (merged) => createProxy(hold, merged));
  return proxy;
}

/** Splits what was marked with `transfer` into what the platform moves, and the holds that end once they are sent. */
export function splitMarked(marked: object[] | undefined): [moved?: object[], handedOver?: Hold[]] {
  const handedOver = hasProxies ? marked?.flatMap((item) => holdOf(item) ?? []) : undefined;
  if (!handedOver?.length) return [marked];
  const moved = marked!.filter((item) => !holdOf(item));
  // The owner has no hold to give up.
  return [moved.length > 0 ? moved : undefined, handedOver.filter(({ reference }) => reference.link)];
}
