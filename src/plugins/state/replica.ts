import {
  closedError,
  identityOf,
  notCloneableError,
  notRetainedEvent,
  setUp,
  Subscription,
  type Internals,
  type Registrar,
  type Router,
} from '../../plugin-api.js';
import { Verb, type Route } from '../../protocol/protocol.js';
import { snapshot } from '../../protocol/values/pack.js';
import { failure } from '../../support/errors.js';
import { stopAll } from '../../support/functions.js';
import { disposedEarly } from '../../support/handle.js';
import { WaitForAnswer, type Wait } from '../../support/wait.js';
import type { Handle, Mediator } from '../../types/mediator.js';
import { Store } from './store.js';
import { whenTabsJoined } from './tabs-joined.js';

/** A plain message on the topic must not outdate the retained one, so this takes its replays whatever came before them. */
class StateSubscription extends Subscription {
  override awaitReplays(): void {}
}

interface Listening {
  readonly handle: Handle;
  readonly listed: Subscription;
  /** It has had a retained message. */
  hasHeard: boolean;
}

/** A short `timeout` is meant for calls, and joining tabs may take longer. */
const minJoinTimeout = 30_000;

/**
 * Keeps a store equal to a topic's retained message. It learns of its own writes as of any other, by its subscription,
 * so the order of retained messages is all that decides. Where a write was refused, it subscribes afresh to be told
 * what is kept.
 */
export class Replica<Value> {
  readonly store: Store<Value>;
  readonly ready: Wait;
  readonly #mediator: Mediator;
  readonly #router: Router;
  readonly #registrar: Registrar;
  readonly #topic: string;
  readonly #initial: Value;
  /** How errors name it. */
  readonly #subject: string;
  /** The internal event by which this context's states of the topic hear of a value that could not be sent. */
  readonly #unsent: string;
  /** The message that the store shows. Missing while it shows `initial`, and '' for what is no message's value. */
  #shown: string | undefined;
  #subscription: Listening | undefined;
  #stop: (() => void) | undefined;
  #isDisposed = false;

  constructor(mediator: Mediator, { router, registrar }: Internals, topic: string, initial: Value) {
    this.#registrar = registrar;
    this.#mediator = mediator;
    this.#router = router;
    this.#topic = topic;
    this.#initial = initial;
    this.#subject = `sharedState("${topic}")`;
    this.#unsent = `unsent:${topic}`;
    this.store = new Store(initial, (error) => router.events.report(error));
    this.ready = new WaitForAnswer(router.deadlines, Infinity, () =>
      failure('TIMEOUT', `${this.#subject}: "${router.hub.name}" is still joining its tabs; raise timeout to wait on`),
    );
  }

  start(): void {
    const router = this.#router;
    const accepted = this.#subscribe();
    const stopHearingUnsent = router.events.on(this.#unsent, (value) => {
      // The application has changed the very object that is shown.
      if (value === this.store.value && this.#shown !== undefined) this.#shown = '';
      this.#refresh();
    });
    const stopHearingRefusals = router.events.on(notRetainedEvent, (entry) => {
      const { listed } = this.#subscription!;
      if (entry === listed && !listed.removed) this.#refresh();
    });
    this.#stop = stopAll(stopHearingUnsent, stopHearingRefusals);
    this.#onceAccepted(accepted, () => {
      this.ready.restart(Math.max(router.timeout, minJoinTimeout));
      const cancel = whenTabsJoined(router, () => {
        // A subscription is not given a tab's retained message if a plain one was sent here while the tabs were joined.
        const { hasHeard } = this.#subscription!;
        this.#onceAccepted(hasHeard ? Promise.resolve() : this.#subscribe(), () => this.ready.resolve());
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
      if (this.#subscription!.listed.removed) this.#writeUnheard(value);
      else this.#mediator.emit({ topic: this.#topic, retain: true }, value);
    } catch (error) {
      router.events.emit(this.#unsent, value);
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

  /** Resolves once the latest subscription, which may replace this one meanwhile, has had what is kept. */
  #subscribe(): Promise<void> {
    const topic = this.#topic;
    // First, since the hub's limit may leave room for only one.
    this.#subscription?.handle.dispose();
    // It has no `callback`, so the application's `unsubscribe` does not find it.
    const entry = new StateSubscription([topic], this.#router.self);
    entry.run = ({ name, stamp }, [value]) => {
      if (name !== topic || stamp === undefined) return;
      subscription.hasHeard = true;
      this.#show(identityOf(stamp), value as Value);
    };
    const handle = setUp(this.#router, this.#registrar, entry);
    const subscription: Listening = { handle, listed: entry, hasHeard: false };
    this.#subscription = subscription;
    const settle = (): void => {
      if (this.#subscription !== subscription || this.#isDisposed || this.#router.closed) return;
      if (entry.removed || !subscription.hasHeard) this.#show(undefined, this.#initial);
    };
    // Without an answer it stays proposed, and nothing is known.
    handle.ready.then(settle, () => entry.removed && settle());
    return handle.ready;
  }

  /** Goes on once the hub has accepted the subscription, or the one that has replaced it. Else `ready` fails. */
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
    if (this.#subscription!.listed.removed) this.#show(undefined, this.#initial);
    else void this.#subscribe();
  }

  #show(identity: string | undefined, value: Value): void {
    if (identity === this.#shown) return;
    this.#shown = identity;
    this.store.change(value);
  }

  /** In a spoke that may not subscribe, only the answer to a `publish` tells whether a write was refused. */
  #writeUnheard(value: Value): void {
    this.#mediator.publish({ topic: this.#topic, retain: true }, value).catch((error: unknown) => {
      if (this.#router.closed) return;
      // Subscribers that fail have not kept it from being retained.
      if (!(error instanceof AggregateError) && this.store.value === value) this.#refresh();
      this.#router.events.report(error);
    });
    this.#shown = '';
    this.store.change(value);
  }

  #checkCloneable(value: Value): void {
    try {
      snapshot([value], this.#router.errorClasses);
    } catch (error) {
      const route: Route = { verb: Verb.Emit, name: this.#topic, method: '', timeout: 0 };
      throw notCloneableError(route, 'args', error);
    }
  }
}
