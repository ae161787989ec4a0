// Platform types, spelt so that the typings also compile without the DOM and disposable libs.

type GlobalInstance<Name extends string> =
  typeof globalThis extends Record<Name, { prototype: infer Instance }> ? Instance : never;

export type FrameElement = GlobalInstance<'HTMLIFrameElement'>;
export type PageElement = GlobalInstance<'Element'>;
export type WorkerRegistration = GlobalInstance<'ServiceWorkerRegistration'>;

/** `Disposable`, where the project's libs know it. */
export type MaybeDisposable = SymbolConstructor extends { readonly dispose: infer Key extends symbol }
  ? { [K in Key]: () => void }
  : object;

type Poster = { postMessage(message: never, ...rest: never[]): void };
/** A Worker, SharedWorker, MessagePort or Window, or Node's Worker, MessagePort or `parentPort`. */
export type Endpoint = Poster | { port: Poster };
