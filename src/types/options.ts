import type { Meta } from './middleware.js';
import type { Endpoint } from './platform.js';
import type { Mode } from './results.js';
import type { ApiName, ApiOf, MethodName, RequestName, Schema, TopicName, Untyped, Wildcard } from './schema.js';

export interface MediatorOptions {
  /** Deadline for facade calls, `publish` and `waitFor`, in ms. Default 30 000; `Infinity` for none. */
  timeout?: number;
  /** Error classes that keep `instanceof` on arrival, by the `name` that their instances carry. */
  errors?: Record<string, new (...args: never[]) => Error>;
  /** How instances of the application's classes cross, by a name that both sides use. */
  codecs?: Record<string, Codec>;
}
export interface Codec<Value = any, Data = any> {
  /** Asked only about instances of classes. The first codec that accepts takes the value. */
  is(value: object): boolean;
  encode(value: Value): Data;
  /** The data comes from another context, and is not to be trusted. */
  decode(data: Data): Value;
}
export interface HubOptions extends MediatorOptions {
  /** Default 'main'. */
  name?: string;
  limits?: Partial<Limits>;
}
export interface ConnectOptions extends MediatorOptions {
  /** Default: a browser worker's own scope, else the parent window, else the opener. Node passes `parentPort`. */
  to?: Endpoint;
  /** Who the hub's window may be. Default: this window's own origin. */
  origin?: OriginRule;
  /** Default 10 000. */
  connectTimeout?: number;
}
/** What one attached context or joined tab may hold at a hub. */
export interface Limits {
  /** Unsettled calls, publishes and requests. Default 200 000. */
  pending: number;
  /** Registrations, subscriptions, responders, retained topics and references together. Default 100 000. */
  entries: number;
  /** Characters in an API, method or topic name. Default 1 024. */
  nameLength: number;
  /** Calls, requests, publishes and emits a second. Default: no bound. It never applies to another tab. */
  rate?: number;
  /** How many of those may come at once. Default: `rate`. */
  burst?: number;
}

/** Exact origins; 'null' admits a sandboxed frame, '*' any origin. */
export type OriginRule = string | readonly string[] | ((origin: string) => boolean);

export interface AttachOptions<S extends Schema = Untyped> {
  /** How `to`, outcomes and errors name this context. Need not be unique. Default: its kind and a number. */
  name?: string;
  /** For frames and popups. Default: this window's own origin. */
  origin?: OriginRule;
  /** Default 'all'; required where `origin` is anything but this window's own. */
  allow?: 'all' | Permissions<S>;
  /** Default 10 000. */
  connectTimeout?: number;
  /** Over the hub's, key by key, for this attachment and its children. A spoke's `attachChild` refuses it. */
  limits?: Partial<Limits>;
  /** Disposes the attachment on abort. With an aborted signal nothing is set up. */
  signal?: AbortSignal;
}
type MethodGrants<S> = { [N in ApiName<S>]?: readonly MethodName<ApiOf<S, N>>[] | '*' };
/** What is not listed is denied. */
export interface Permissions<S extends Schema = Untyped> {
  /** API name to the methods that may be called, or '*' for all of them. */
  call?: MethodGrants<S>;
  /** API name to the methods that it may offer; its others are ignored. */
  register?: MethodGrants<S>;
  /** Topic patterns, here and below. */
  publish?: readonly (TopicName<S> | Wildcard)[];
  subscribe?: readonly (TopicName<S> | Wildcard)[];
  request?: readonly (RequestName<S> | Wildcard)[];
  /** Where its answer counts: as a responder, or as a subscriber that `publish` waits for. */
  respond?: readonly (RequestName<S> | TopicName<S> | Wildcard)[];
  /** Whether it may bring contexts of its own with `attachChild`. */
  children?: boolean;
  /** The keys of `meta` that its receivers are given. Default: none. */
  meta?: readonly string[];
}

export interface ServeOptions {
  /** How many `one` calls or requests it is given at a time; the rest wait. Default: no bound. */
  concurrency?: number;
  /** Disposes it on abort. With an aborted signal nothing is set up. */
  signal?: AbortSignal;
}
export interface RegisterOptions<Method extends string = string> extends ServeOptions {
  /** Offer only these methods. */
  methods?: readonly Method[];
}
export interface SendOptions {
  timeout?: number;
  signal?: AbortSignal;
  /** Travels with the send, as headers do. */
  meta?: Meta;
  /** Only contexts with this name or id. */
  to?: string | readonly string[];
  /** Default 'everywhere'. */
  scope?: 'everywhere' | 'this-tab' | 'other-tabs';
}
export interface FacadeOptions<M extends Mode> extends SendOptions {
  mode?: M;
  /** In mode `one`: how often a call whose context was lost is sent again. Default 0. */
  retries?: number;
  /** How many items a returned stream may run ahead of its consumer. Default 64. */
  highWaterMark?: number;
}
export interface PublishOptions<T> extends SendOptions {
  topic: T;
  /** Keep this message, in place of the topic's last, for later subscribers. Keeps its `scope`; refused with `to`. */
  retain?: boolean;
}
/** `timeout` defaults to 2 000 here. */
export interface RequestOptions extends SendOptions {
  retries?: number;
  /** Default `${topic}:${param}:done`. */
  doneTopic?: string;
  /** Default `${topic}:${param}:error`. */
  errorTopic?: string;
}
export interface WaitOptions {
  /** Default 1. */
  count?: number;
  timeout?: number;
  signal?: AbortSignal;
}
