/** An open channel that keeps order. It may deliver from within `send`. */
export interface Transport<Data> {
  /** Throws if it cannot carry this. */
  send(data: Data): void;
  /** Returns how to stop listening. */
  listen(listener: { message(this: void, data: Data): void; closed(this: void, cause?: unknown): void }): () => void;
}

// Node's objects are described by their shape, since a browser's project has no Node types.

/** Node's `process`. */
export interface ProcessLike {
  readonly pid?: number | undefined;
  send?: ((message: never, ...rest: never[]) => unknown) | undefined;
  on(event: 'message', listener: (message: unknown) => void): unknown;
}

/** Node's `ChildProcess`. */
export interface ChildProcessLike extends ProcessLike {
  readonly signalCode: string | null;
}

/** A `Worker` of Node's `cluster`. */
export interface ClusterWorkerLike {
  readonly process: ChildProcessLike;
}
