import { identityOf, Subscription } from '../../plugin-api.js';
import type { Route } from '../../protocol/protocol.js';
import { nextNumber } from '../../support/order.js';
import { isThenable } from '../../support/values.js';
import type { ContextInfo } from '../../types/results.js';

/** What a state's subscription tells of the retained messages that reach it. */
export interface UpdateListener {
  /** The message has passed the incoming middleware, and no newer one has. */
  accepted(identity: string, value: unknown): void;
  /** The middleware is done with the message, whether or not it has let it through. */
  finished(identity: string): void;
}

/** A state's subscription. It has no `callback`, so the application's `unsubscribe` does not find it. */
export class StateSubscription extends Subscription {
  /** Whether a retained message has reached it, even one that was then refused or could not be decoded. */
  hasRetainedMessage = false;
  readonly #listener: UpdateListener;
  /** The messages for which a middleware is at work, each with its place in the order of arrival. */
  readonly #inMiddleware = new Map<string, { readonly order: number; finished?: Promise<unknown> }>();
  #acceptedOrder = 0;

  constructor(topic: string, context: ContextInfo, listener: UpdateListener) {
    super([topic], context);
    this.#listener = listener;
    this.run = ({ stamp }, [value]) => this.#accept(identityOf(stamp!), value);
  }

  /** A plain message on the topic must not outdate the retained one, so this takes its replays whatever came before them. */
  override awaitReplays(): void {}

  override receive({ name, stamp }: Route, proceed: () => unknown): unknown {
    if (name !== this.name || stamp === undefined) return undefined;
    const identity = identityOf(stamp);
    const progress: { order: number; finished?: Promise<unknown> } = { order: nextNumber() };
    const finish = (): void => {
      this.#inMiddleware.delete(identity);
      this.#listener.finished(identity);
    };
    this.hasRetainedMessage = true;
    this.#inMiddleware.set(identity, progress);
    try {
      const outcome = proceed();
      if (isThenable(outcome)) progress.finished = Promise.resolve(outcome).then(finish, finish);
      return outcome;
    } finally {
      if (!progress.finished) finish();
    }
  }

  isInMiddleware(identity: string): boolean {
    return this.#inMiddleware.has(identity);
  }

  /** Calls back once the middleware is done with the messages that it has now. */
  afterMiddleware(callback: () => void): void {
    if (this.#inMiddleware.size === 0) callback();
    else void Promise.all(Array.from(this.#inMiddleware.values(), async ({ finished }) => finished)).then(callback);
  }

  /** A middleware that awaits can let an older message through after a newer one. */
  #accept(identity: string, value: unknown): void {
    const order = this.#inMiddleware.get(identity)?.order ?? 0;
    if (order < this.#acceptedOrder) return;
    this.#acceptedOrder = order;
    this.#listener.accepted(identity, value);
  }
}
