import type { Middleware } from './middleware.js';
import type {
  AttachOptions,
  FacadeOptions,
  Permissions,
  PublishOptions,
  RegisterOptions,
  RequestOptions,
  ServeOptions,
  WaitOptions,
} from './options.js';
import type { Endpoint, FrameElement, MaybeDisposable } from './platform.js';
import type { ContextInfo, DebugInfo, Facade, Trace } from './results.js';
import type {
  Answer,
  AnyFunction,
  ApiName,
  ApiOf,
  Arrived,
  Encoded,
  Implementation,
  KnownTopics,
  MethodName,
  PartialImplementation,
  RequestArguments,
  RequestName,
  Responder,
  Schema,
  Subscribable,
  Subscriber,
  TopicArgs,
  TopicName,
  Topics,
  Untyped,
} from './schema.js';
import type { Undelivered } from './undelivered.js';

/** Anything that was set up. Disposing twice is harmless. */
export interface Handle extends MaybeDisposable {
  /** Resolves once this tab's hub has accepted it. A refusal also goes to the `error` event, and is never unhandled. */
  readonly ready: Promise<void>;
  dispose(): void;
}

// `out` lets it stand in for one of a part of its schema. The compiler cannot prove that, in users' builds either.
/** The same verbs in every context.
 * @ts-ignore */
export interface Mediator<out S extends Schema = Untyped> extends MaybeDisposable {
  /** Unique to this document or thread. */
  readonly id: string;

  defineInterface(name: ApiName<S>, definition: readonly string[] | object): boolean | Promise<boolean>;
  register<N extends ApiName<S>, M extends MethodName<ApiOf<S, N>>>(
    name: N,
    implementation: PartialImplementation<ApiOf<S, N>, NoInfer<M>, Encoded<S>>,
    options: ServeOptions & { methods: readonly M[] },
  ): Handle;
  register<N extends ApiName<S>>(
    name: N,
    implementation: Implementation<ApiOf<S, N>, Encoded<S>>,
    options?: RegisterOptions<MethodName<ApiOf<S, N>>>,
  ): Handle;
  // The modes are spelt out so that the error for a wrong one lists them.
  getFacade<N extends ApiName<S>, M extends 'all' | 'settled' | 'each' | 'first' | 'one' = 'all'>(
    name: N,
    options?: FacadeOptions<M>,
  ): Facade<ApiOf<S, N>, M>;
  /** Resolves once the API has `count` implementations (default 1). */
  waitFor(name: ApiName<S>, options?: WaitOptions): Promise<void>;
  drop(name: ApiName<S>): void;
  getDebugInfo(name: ApiName<S>): DebugInfo | undefined;

  /** The callback gets the published arguments, then the topic. A plain object that holds only `signal` is options. */
  subscribe<const T extends Topics<S>>(
    topics: T & KnownTopics<S, T>,
    callback: Subscriber<S, T, Mediator<S>>,
    options?: { signal: AbortSignal },
  ): Handle;
  /** For a helper that is generic in the topic. */
  subscribe<T extends TopicName<S>>(
    topic: T & Subscribable<S, T>,
    callback: (this: Mediator<S>, ...args: TopicArgs<S, T>) => unknown,
    options?: { signal: AbortSignal },
  ): Handle;
  subscribe<T extends TopicName<S>>(
    topic: T & Subscribable<S, T>,
    callback: (this: Mediator<S>, ...args: [...TopicArgs<S, T>, topic: string]) => unknown,
    options?: { signal: AbortSignal },
  ): Handle;
  /** In the callback, `this` is `thisArg`. */
  subscribe<const T extends Topics<S>, This>(
    topics: T & KnownTopics<S, T>,
    callback: Subscriber<S, T, This>,
    thisArg: This,
  ): Handle;
  /** `subscribe` for one message. */
  once: Mediator<S>['subscribe'];
  unsubscribe(subscription: Handle): void;
  unsubscribe(topic: TopicName<S>, callback?: AnyFunction): void;
  /** Without a callback: all of this context's subscribers of these topics. */
  unsubscribe<const T extends Topics<S>>(topics: T & KnownTopics<S, T>, callback?: AnyFunction): void;
  /** Waits for every subscriber. Resolves with their return values, or rejects with an AggregateError. */
  publish<T extends TopicName<S>>(topic: T | PublishOptions<T>, ...args: TopicArgs<S, T>): Promise<unknown[]>;
  /** `publish` without waiting or acknowledgements. */
  emit<T extends TopicName<S>>(
    topic: T | Omit<PublishOptions<T>, 'timeout' | 'signal'>,
    ...args: TopicArgs<S, T>
  ): void;
  /** Forgets the topic's retained message wherever it is shared. Needs the `publish` permission. */
  clearRetained(topic: TopicName<S>): void;

  respond<T extends RequestName<S>>(topic: T, handler: Responder<S, T>, options?: ServeOptions): Handle;
  request<T extends RequestName<S>>(
    topic: T,
    ...rest: RequestArguments<S, T, RequestOptions>
  ): Promise<Arrived<Answer<S, T>>>;

  /** The first to be added is the outermost. Disposing the handle takes it out for later calls. */
  use(middleware: Middleware): Handle;
  /** Posts what is being batched now, as a thread must before it blocks. */
  flush(): void;

  /** Failures that no caller is told of. Without a listener they go to `console.error`. */
  on(event: 'error', listener: (error: unknown) => unknown): Handle;
  /**
   * What this context holds right now; all zero once everything is settled and disposed. `references` is there only while
   * it is above 0, and counts its own that others hold, and others' that it holds or relays.
   */
  stats(): { pending: number; registrations: number; subscriptions: number; references?: number };
  close(): void;
}

/** @ts-ignore */
export interface Hub<out S extends Schema = Untyped> extends Mediator<S> {
  defineInterface(name: ApiName<S>, definition: readonly string[] | object): boolean;
  /** Admits a context. `ready` resolves once it has connected; `dispose` cuts it off and leaves it running. */
  attach(target: Endpoint | FrameElement, options?: AttachOptions<S>): Handle;
  /** Replaces the permissions of what `attach` returned, without a cut-off. */
  setAllow(attachment: Handle, allow: Permissions<S>): void;
  /** Every connected context, this one and those of joined tabs included. */
  contexts(): ContextInfo[];
  on(event: 'error', listener: (error: unknown) => unknown): Handle;
  on(event: 'join' | 'leave', listener: (context: ContextInfo) => unknown): Handle;
  /** One event for each settled delivery that this hub made or relayed. Costs nothing without a listener. */
  on(event: 'trace', listener: (trace: Trace) => unknown): Handle;
  /** What this hub refused, or gave up before any receiver had it. Costs nothing without a listener. */
  on(event: 'undelivered', listener: (undelivered: Undelivered) => unknown): Handle;
}

/** @ts-ignore */
export interface Spoke<out S extends Schema = Untyped> extends Mediator<S> {
  /** The first connection. */
  readonly ready: Promise<void>;
  defineInterface(name: ApiName<S>, definition: readonly string[] | object): Promise<boolean>;
  on(event: 'error', listener: (error: unknown) => unknown): Handle;
  /** `allow`: its permissions have changed. */
  on(event: 'connect' | 'disconnect' | 'allow', listener: () => unknown): Handle;
}
