import { Verb, type Route } from '../../protocol/protocol.js';
import type { Events } from '../../support/events.js';
import { callListener, createLatch, type Latch } from '../../support/functions.js';
import type { Runtime } from '../calls/runtime.js';
import type { Entry } from '../table/entry.js';
import { createProxy, type Hold } from './proxies.js';
import { endedError, Ending, Reference, ReferenceEntry, type Claim } from './reference.js';
import type { Shape } from './shape.js';

type Callable = (...args: unknown[]) => unknown;

/** A reference in the context that made it. Nothing is kept of one that is neither pinned nor in the application's hands. */
export class OwnReference extends Reference implements Hold, Claim {
  readonly link = undefined;
  readonly proxy: object;
  shape: Shape;
  #target: object | undefined;
  #onRelease: (() => unknown) | undefined;
  /** Of the mediator that sent it last. */
  #events: Events | undefined;
  #ended: Latch | undefined;

  constructor(target: object, methods: string[] | undefined, onRelease: (() => unknown) | undefined) {
    super();
    this.#target = target;
    this.#onRelease = onRelease;
    this.shape = { methods, name: 'remote()', method: '' };
    this.proxy = createProxy(this);
  }

  get reference(): Reference {
    return this;
  }

  get isOver(): boolean {
    return this.ending !== undefined;
  }

  override sentBy({ events }: Runtime, { name, method }: Route): void {
    if (!this.#events) this.shape = { methods: this.shape.methods, name, method };
    this.#events = events;
  }

  entryIn(runtime: Runtime): Entry {
    const entry = new ReferenceEntry(this, runtime.self);
    entry.run = (route, args) => this.#run(route.method, args);
    return entry;
  }

  /** The owner's code gets the object that `remote` returned, and takes no hold by that. */
  claim(): Claim {
    // A spoke's call can come back to it by way of its hub, which then gives the reference back unheld.
    this.wasGivenLocally = true;
    return this;
  }

  unclaim(): void {}

  createCaller(method: string): (...args: unknown[]) => Promise<unknown> {
    return async (...args) => {
      // While others hold it, this call too must have ended before their last release ends it.
      const isPinned = this.pins > 0;
      if (isPinned) this.pin();
      try {
        return await this.#run(method, args);
      } finally {
        if (isPinned) this.unpin();
      }
    };
  }

  release(): void {
    if (this.ending) return;
    const onRelease = this.#onRelease;
    this.#target = this.#onRelease = undefined;
    this.end(Ending.Released);
    this.#ended?.open();
    if (onRelease)
      callListener(
        () => onRelease(),
        undefined,
        (error) => (this.#events ? this.#events.report(error) : console.error(error)),
      );
  }

  whenOver(): Promise<void> {
    return this.ending ? Promise.resolve() : (this.#ended ??= createLatch()).promise;
  }

  /** Without `onRelease` nothing has to end, and its owner may send it again. */
  protected unpinned(): void {
    if (this.#onRelease && (this.wasHeld || !this.wasGivenLocally)) this.release();
  }

  #run(method: string, args: unknown[]): unknown {
    const target = this.#target;
    if (!target) throw endedError({ verb: Verb.Reference, name: this.shape.name, method, timeout: 0 }, Ending.Released);
    return this.shape.methods ? (target as Record<string, Callable>)[method]!(...args) : (target as Callable)(...args);
  }
}
