import { check, checkFunction, checkOptions } from '../../support/arguments.js';
import { failure } from '../../support/errors.js';
import { define, isFunction, isListOf, isName, isObject, isPromise } from '../../support/values.js';
import type { MediateConfig } from '../../types/mediate.js';
import { Membrane } from './membrane.js';

type Members = Record<string, unknown>;

export function readNames(value: unknown, what: string): string[] {
  check(value === undefined || isListOf(value, isName), what, 'an array of names', value);
  return [...(value ?? [])];
}

export function readFunctions<F>(value: Record<string, F> = {}, what: string): Record<string, F> {
  checkOptions(value, what);
  for (const [name, member] of Object.entries(value)) checkFunction(member, `${what}.${name}`);
  return { ...value };
}

/** A library's wrapper. It starts with no members, which are then allowed one by one. */
export class AllowList {
  readonly membrane: Membrane;
  readonly root: object;
  readonly #library: object;
  readonly #intercept: MediateConfig['intercept'];
  /** Rises with each `revokeAll`. A function remembers its generation, so a reference that was kept stops working. */
  #generation = 0;

  constructor(library: object, { chains, intercept }: MediateConfig) {
    const membrane = (this.membrane = new Membrane(library, chains));
    this.#library = library;
    this.#intercept = intercept;
    if (!isFunction(library)) {
      this.root = membrane.wrap(library);
      return;
    }
    this.root = membrane.wrap(library, function wrapper(...given: unknown[]): unknown {
      const args = membrane.inward(given, library);
      const result: unknown = new.target ? Reflect.construct(library, args) : library(...args);
      if (isPromise(result)) return result.then(wrapResult);
      return wrapResult(result);
    });
    const wrapResult = (product: unknown): unknown =>
      isObject(product) || isFunction(product) ? membrane.present(product) : product;
  }

  allowFunction(name: string, holder?: object): void {
    this.addMethod(name, (original, args) => this.#invoke(name, original, args), holder);
  }

  allowProperty(name: string): void {
    const { membrane } = this;
    Object.defineProperty(membrane.members, name, {
      enumerable: true,
      configurable: true,
      get(this: unknown) {
        const original = membrane.originalOf(this);
        return original && membrane.outward((original as Members)[name], original);
      },
    });
  }

  allowStatic(name: string): void {
    Object.defineProperty(this.root, name, { get: this.staticGetter(name), enumerable: true, configurable: true });
  }

  /** A static that is a class works with `new` and `instanceof`, though its prototype stays out of reach. */
  staticGetter(name: string): () => unknown {
    const library = this.#library as Members;
    const { membrane } = this;
    const checkAllowed = this.#createRevocationCheck(name);
    const invoke = (args: unknown[], constructs: boolean): unknown => this.#invoke(name, library, args, constructs);
    function method(...args: unknown[]): unknown {
      checkAllowed();
      return invoke(args, new.target !== undefined);
    }
    const hasInstance = (value: unknown): boolean =>
      (membrane.originalOf(value) ?? value) instanceof (library[name] as typeof Object);
    define(method, Symbol.hasInstance, hasInstance, false);
    return () => (isFunction(library[name]) ? method : membrane.outward(library[name], library));
  }

  addMethod(
    name: string,
    run: (original: object, args: unknown[], wrapper: object) => unknown,
    holder: object = this.membrane.members,
  ): void {
    const { membrane } = this;
    const checkAllowed = this.#createRevocationCheck(name);
    // A method that is called without its wrapper as `this` still works if the library is a single object.
    const fallback = isFunction(this.#library) ? undefined : this.root;
    define(holder, name, function method(this: object, ...args: unknown[]): unknown {
      checkAllowed();
      const wrapper = membrane.originalOf(this) ? this : fallback;
      check(wrapper, `In ${name}, this`, 'a wrapper', this);
      return run(membrane.originalOf(wrapper)!, args, wrapper);
    });
  }

  /** Removes the wrappers' members. Every function made so far stops working, wherever it is held. */
  revokeAll(): void {
    const { members } = this.membrane;
    this.#generation++;
    for (const name of Reflect.ownKeys(members)) Reflect.deleteProperty(members, name);
  }

  #createRevocationCheck(name: string): () => void {
    const generation = this.#generation;
    return () => {
      if (generation !== this.#generation)
        throw failure('DENIED', `${name} belongs to a configuration that has been replaced`);
    };
  }

  #invoke(name: string, original: object, given: unknown[], constructs = false): unknown {
    const { membrane } = this;
    const method = (original as Members)[name];
    checkFunction(method, `The library's ${name}`);
    const proceed = (...args: unknown[]): unknown => {
      const inward = membrane.inward(args, original);
      return constructs ? Reflect.construct(method, inward) : method.apply(original, inward);
    };
    return membrane.outward(this.#intercept ? this.#intercept(name, given, proceed) : proceed(...given), original);
  }
}
