import {
  closedError,
  emit,
  notRetainedEvent,
  Payload,
  setUp,
  type Internals,
  type Registrar,
  type Router,
} from '../../plugin-api.js';
import { Verb, type Route } from '../../protocol/protocol.js';
import { failure } from '../../support/errors.js';
import { stopAll } from '../../support/functions.js';
import { disposedEarly } from '../../support/handle.js';
import { createId } from '../../support/values.js';
import { WaitForAnswer, type Wait } from '../../support/wait.js';
import type { Handle, Mediator } from '../../types/mediator.js';
import { Store } from './store.js';
import { StateSubscription } from './subscription.js';
import { whenTabsJoined } from './tabs-joined.js';

interface OwnSubscription {
  readonly handle: Handle;
  readonly entry: StateSubscription;
}

/** The identity of a shown value that came in no retained message. */
const notFromMessage = '';

/** A short `timeout` is meant for calls, and joining tabs may take longer. */
const minJoinTimeout = 30_000;

/**
 * Keeps a store equal to a topic's retained message. The replica learns of its own writes through its subscription,
 * like any others, so only the order of retained messages decides. After a refused write it subscribes again, to be
 * told what the hub has retained.
 */
export class Replica<Value> {
  readonly store: Store<Value>;
  readonly ready: Wait;
  readonly #mediator: Mediator;
  readonly #router: Router;
  readonly #registrar: Registrar;
  readonly #topic: string;
  readonly #initial: Value;
  /** How errors name this state. */
  readonly #subject: string;
  /** The internal event by which this context's states of the topic hear of a value that could not be sent. */
  readonly #unsentEvent: string;
  /** The identity of the message that the store shows. Unset while the store shows `initial`. */
  #shownIdentity: string | undefined;
  /** The latest value that the subscription has given. It is the one shown, unless a write is pending. */
  #accepted: [identity: string | undefined, value: Value];
  /** The identity of this state's latest write, while a middleware holds it up. The store shows it meanwhile. */
  #pendingWrite: string | undefined;
  #subscription: OwnSubscription | undefined;
  #stop: (() => void) | undefined;
  #isDisposed = false;

  constructor(mediator: Mediator, { router, registrar }: Internals, topic: string, initial: Value) {
    this.#registrar = registrar;
    this.#mediator = mediator;
    this.#router = router;
    this.#topic = topic;
    this.#initial = initial;
    this.#accepted = [undefined, initial];
    this.#subject = `sharedState("${topic}")`;
    this.#unsentEvent = `unsent:${topic}`;
    this.store = new Store(initial, (error) => router.events.report(error));
    this.ready = new WaitForAnswer(router.deadlines, Infinity, () =>
      failure('TIMEOUT', `${this.#subject}: "${router.hub.name}" is still joining its tabs; raise timeout to wait on`),
    );
  }

  start(): void {
    const router = this.#router;
    const accepted = this.#subscribe();
    const stopWatchingUnsent = router.events.on(this.#unsentEvent, (value) => {
      // The application has changed the very object that is shown.
      if (value === this.store.value && this.#shownIdentity !== undefined) this.#shownIdentity = notFromMessage;
      this.#refresh();
    });
    const stopWatchingRefusals = router.events.on(notRetainedEvent, (refused) => {
      const { entry } = this.#subscription!;
      if (refused === entry && !entry.removed) this.#refresh();
    });
    this.#stop = stopAll(stopWatchingUnsent, stopWatchingRefusals);
    this.#onceAccepted(accepted, () => {
      this.ready.restart(Math.max(router.timeout, minJoinTimeout));
      const cancel = whenTabsJoined(router, () => {
        // A subscription is not given a tab's retained message if a plain one was sent here while the tabs were joined.
        const { hasRetainedMessage } = this.#subscription!.entry;
        this.#onceAccepted(hasRetainedMessage ? Promise.resolve() : this.#subscribe(), () =>
          this.#subscription!.entry.afterMiddleware(() => this.ready.resolve()),
        );
      });
      this.#stop = stopAll(this.#stop, cancel);
    });
  }

  write(value: Value): void {
    const router = this.#router;
    if (router.closed) throw closedError(this.#subject);
    if (this.#isDisposed) throw failure('CLOSED', `${this.#subject} has been disposed`);
    try {
      // A hub refuses such a value before anybody has it. A spoke would show it until it had a hub to ask.
      if (!router.isHub) this.#checkCloneable(value);
      if (this.#subscription!.entry.removed) this.#writeWithoutSubscription(value);
      else this.#emit(value);
    } catch (error) {
      router.events.emit(this.#unsentEvent, value);
      router.events.report(error);
    }
  }

  dispose(): void {
    this.#isDisposed = true;
    this.#stop?.();
    this.store.clear();
    if (!this.ready.settled) this.ready.abort(disposedEarly(this.#subject));
    this.#subscription?.handle.dispose();
  }

  /**
   * Replaces the subscription. Resolves once the hub has accepted the new one, and has replayed the retained message.
   */
  #subscribe(): Promise<void> {
    const topic = this.#topic;
    // The old subscription goes first, since the hub's limit may leave room for only one.
    this.#subscription?.handle.dispose();
    // The entry has no `callback`, so the application's `unsubscribe` does not find it.
    const entry = new StateSubscription(topic, this.#router.self, {
      accepted: (identity, value) => this.#accept(identity, value as Value),
      finished: (identity) => this.#endWrite(identity),
    });
    const handle = setUp(this.#router, this.#registrar, entry);
    const subscription: OwnSubscription = { handle, entry };
    this.#subscription = subscription;
    const settle = (): void => {
      if (this.#subscription !== subscription || this.#isDisposed || this.#router.closed) return;
      if (entry.removed || !entry.hasRetainedMessage) this.#accept(undefined, this.#initial);
    };
    // If the hub has not answered, the subscription stays proposed, and the retained value is still unknown.
    handle.ready.then(settle, () => entry.removed && settle());
    return handle.ready;
  }

  /**
   * Calls `next` once the hub has accepted the subscription, or the one that has replaced it. A refusal rejects
   * `ready`.
   */
  #onceAccepted(accepted: Promise<void>, next: () => void): void {
    const subscription = this.#subscription;
    const follow = (work: () => void): void => {
      if (this.ready.settled) return;
      if (this.#subscription === subscription) work();
      else this.#onceAccepted(this.#subscription!.handle.ready, next);
    };
    accepted.then(
      () => follow(next),
      (error: unknown) => follow(() => this.ready.abort(error)),
    );
  }

  #refresh(): void {
    if (this.#router.closed) return;
    if (this.#subscription!.entry.removed) this.#accept(undefined, this.#initial);
    else void this.#subscribe();
  }

  /** Without a middleware that awaits, the subscription has had the write by the time that `emit` returns. */
  #emit(value: Value): void {
    const router = this.#router;
    const stamp = createId();
    const route: Route = { verb: Verb.Emit, name: this.#topic, method: '', timeout: router.timeout, stamp };
    const endUnlessReceived = (): void => {
      if (!this.#subscription!.entry.isInMiddleware(stamp)) this.#endWrite(stamp);
    };
    this.#pendingWrite = stamp;
    let sending: Promise<boolean> | undefined;
    try {
      sending = emit(router, route, [value]);
    } finally {
      if (!sending) endUnlessReceived();
    }
    if (this.#pendingWrite === stamp) this.#show(stamp, value);
    void sending?.then((wasSent) => {
      endUnlessReceived();
      if (!wasSent && !this.#isDisposed) router.events.emit(this.#unsentEvent, value);
    });
  }

  #accept(identity: string | undefined, value: Value): void {
    this.#accepted = [identity, value];
    if (this.#pendingWrite === undefined) return this.#show(identity, value);
    if (identity !== this.#pendingWrite) return;
    // A middleware may have changed the value of a write that is shown already.
    if (this.#shownIdentity === identity && !Object.is(value, this.store.value)) this.#shownIdentity = notFromMessage;
    this.#endWrite(identity);
  }

  /** The write has come through, or never will. */
  #endWrite(identity: string): void {
    if (this.#pendingWrite !== identity) return;
    this.#pendingWrite = undefined;
    if (!this.#isDisposed) this.#show(...this.#accepted);
  }

  #show(identity: string | undefined, value: Value): void {
    if (identity === this.#shownIdentity) return;
    this.#shownIdentity = identity;
    this.store.change(value);
  }

  /** In a spoke that may not subscribe, only the answer to a `publish` tells whether a write was refused. */
  #writeWithoutSubscription(value: Value): void {
    this.#mediator.publish({ topic: this.#topic, retain: true }, value).catch((error: unknown) => {
      if (this.#router.closed) return;
      // An AggregateError means that subscribers failed, which does not keep the value from being retained.
      if (!(error instanceof AggregateError) && this.store.value === value) this.#refresh();
      this.#router.events.report(error);
    });
    this.#shownIdentity = notFromMessage;
    this.store.change(value);
  }

  #checkCloneable(value: Value): void {
    new Payload([value]).copy(this.#router, { verb: Verb.Emit, name: this.#topic, method: '', timeout: 0 });
  }
}
