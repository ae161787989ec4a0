import type { AnyRemote } from './remote-brand.js';

// What the types of the verbs derive from an application's schema.

/** What an application offers. Optional: without it every name and value is accepted. */
export interface Schema {
  /** API name to the type of its implementations. */
  apis?: object;
  /** Topic to the tuple of its arguments. */
  topics?: object;
  /** Request topic to `(param) => answer`. */
  requests?: object;
  /** Codec name to the type of its values, whose methods are then not taken for callbacks. */
  codecs?: object;
}

export type Untyped = {
  apis: Record<string, any>;
  topics: Record<string, any[]>;
  requests: Record<string, (param?: any) => any>;
};
export type AnyFunction = (...args: any[]) => unknown;
export type IfAny<T, Yes, No> = 0 extends 1 & T ? Yes : No;

type Section<S, K extends keyof Untyped> = K extends keyof S ? IfAny<S[K], Untyped[K], NonNullable<S[K]>> : Untyped[K];

export type ApiName<S> = keyof Section<S, 'apis'> & string;
export type ApiOf<S, N> = Section<S, 'apis'>[N & keyof Section<S, 'apis'>];
export type MethodName<Api> = IfAny<
  Api,
  string,
  Exclude<{ [K in keyof Api]-?: NonNullable<Api[K]> extends AnyFunction ? K : never }[keyof Api], 'then'> & string
>;

/** A stream of any kind arrives as a plain async iterable. */
export type Arrived<R> = IfAny<
  R,
  any,
  R extends AsyncIterable<infer Item>
    ? AsyncIterable<Item>
    : R extends { getReader: AnyFunction; pipeTo(destination: infer Destination, ...rest: any[]): unknown }
      ? AsyncIterable<Destination extends { getWriter(): { write(chunk?: infer Item): unknown } } ? Item : unknown>
      : R
>;

/** A callback answers at once within a context and with a promise across contexts, so its result must be awaited. */
type Borrowed<T, Whole> = T extends AnyRemote | Whole
  ? T
  : T extends (...args: infer A) => infer R
    ? (...args: A) => R | Promise<Awaited<R>>
    : T;
type HasCallback<T> = [Extract<T[keyof T], AnyFunction>] extends [never] ? false : true;
/** Mapping turns an interface into a type literal; built-in classes, which cross whole, are told apart beforehand. */
type CrossesWhole =
  | readonly unknown[]
  | Date
  | RegExp
  | Error
  | AbortSignal
  | { readonly [Symbol.toStringTag]: string }
  | { slice: AnyFunction }
  | { toJSON: AnyFunction }
  | { close: AnyFunction; width: number }
  | { addEventListener: AnyFunction }
  | { getReader: AnyFunction }
  | { getWriter: AnyFunction };
/** The types that the schema's codecs carry. */
export type Encoded<S> = 'codecs' extends keyof S
  ? IfAny<S['codecs'], never, NonNullable<S['codecs']>[keyof NonNullable<S['codecs']>]>
  : never;
type Received<T, Whole> = IfAny<
  T,
  any,
  T extends AnyFunction | AnyRemote | Whole
    ? Borrowed<T, Whole>
    : T extends CrossesWhole
      ? T
      : T extends object
        ? HasCallback<T> extends true
          ? { [K in keyof T]: Borrowed<T[K], Whole> }
          : T
        : T
>;
type Served<F, Whole> = F extends (...args: infer A) => infer R
  ? (...args: { [I in keyof A]: Received<A[I], Whole> }) => R | Awaited<R> | PromiseLike<Awaited<R>>
  : F;
/** An API as its implementer writes it: any method may be async. `Whole` are the classes that have codecs. */
export type Implementation<Api, Whole = never> = IfAny<Api, any, { [K in keyof Api]: Served<Api[K], Whole> }>;
export type PartialImplementation<Api, M, Whole> = IfAny<
  Api,
  any,
  Partial<Implementation<Api, Whole>> & Pick<Implementation<Api, Whole>, M & keyof Implementation<Api, Whole>>
>;

export type RequestName<S> = keyof Section<S, 'requests'> & string;
type RequestOf<S, T> = Extract<Section<S, 'requests'>[T & keyof Section<S, 'requests'>], AnyFunction>;
export type RequestParam<S, T> = Parameters<RequestOf<S, T>>[0];
export type Answer<S, T> = Awaited<ReturnType<RequestOf<S, T>>>;
export type Responder<S, T> = (
  param: Received<RequestParam<S, T>, Encoded<S>>,
) => Answer<S, T> | PromiseLike<Answer<S, T>>;
export type RequestArguments<S, T, Options> =
  undefined extends RequestParam<S, T>
    ? [param?: RequestParam<S, T>, options?: Options]
    : [param: RequestParam<S, T>, options?: Options];

type DeclaredTopic<S> = keyof Section<S, 'topics'> & string;
/** Untyped requests must not make every topic valid. */
type DeclaredRequest<S> = string extends RequestName<S> ? never : RequestName<S>;
type AnswerTopic<R extends string, End extends string> = `${R}:${End}` | `${R}:${string}:${End}`;
export type TopicName<S> = DeclaredTopic<S> | DeclaredRequest<S> | AnswerTopic<DeclaredRequest<S>, 'done' | 'error'>;

type RequestTopicArgs<S, T, R = DeclaredRequest<S>> = R extends string
  ? T extends R
    ? [param: RequestParam<S, R>]
    : T extends AnswerTopic<R, 'done'>
      ? [answer: Answer<S, R>]
      : T extends AnswerTopic<R, 'error'>
        ? [error: unknown]
        : never
  : never;
type OptionalElements = 'A topic tuple cannot have optional elements: the topic would land in their place';
type Checked<A> = A extends unknown[] ? (A extends Required<A> ? A : [optionalElementsAreNotAllowed: never]) : never;
export type TopicArgs<S, T> =
  T extends DeclaredTopic<S>
    ? Checked<Section<S, 'topics'>[T]>
    : T extends TopicName<S>
      ? Extract<RequestTopicArgs<S, T>, unknown[]>
      : any[];
export type Subscriber<S, T, This> = IfAny<T, (this: any, ...args: any[]) => unknown, TypedSubscriber<S, T, This>>;
type TypedSubscriber<S, T, This> =
  TopicArgs<S, T> extends [never]
    ? OptionalElements
    : any[] extends TopicArgs<S, T>
      ? (this: This, ...args: any[]) => unknown
      : (this: This, ...args: [...TopicArgs<S, T>, topic: string]) => unknown;

/**
 * Refuses a topic whose tuple has optional elements. The test sits in a parameter of a string's method, because only
 * there does the compiler let a type parameter pass by its constraint, in which `any` absorbs the refusal.
 */
export interface Subscribable<S, T> {
  repeat(count: { bad: OptionalElements; good: any }[TopicArgs<S, T> extends [never] ? 'bad' : 'good']): string;
}

export type Wildcard = `${string}*${string}`;
/** A topic or pattern, several separated by white space, or an array of them. */
export type Topics<S> = TopicName<S> | Wildcard | `${string} ${string}` | readonly string[];
type Words<T> = T extends `${infer First} ${infer Rest}` ? First | Words<Rest> : T;
type Misspelt<S, T> = string extends T ? never : Exclude<T, TopicName<S> | Wildcard | ''>;
/** Checks each topic that is spelt out in a list. */
export type KnownTopics<S, T> = [
  Misspelt<S, T extends readonly string[] ? T[number] : Words<Exclude<T, TopicName<S>>>>,
] extends [never]
  ? unknown
  : never;
