/** What the clients of one `exposeToComlink`, or of one proxy for a reference, share. */
export interface ExposedApi {
  readonly name: string;
  /** Whether a result is the array of every receiver's result, as in mode 'all'. */
  readonly isFanOut: boolean;
  readonly isReference?: boolean;
  readonly clients: Set<{ close(): void }>;
  /** The facade's method that a client's path stands for. */
  find(path: string[]): ((...args: unknown[]) => unknown) | undefined;
  /** Its last client has closed. */
  deserted?(): void;
}
