import type { ContextInfo } from '../types/results.js';
import { isError } from './values.js';

export type ErrorCode =
  | 'TIMEOUT' // handed to a receiver, no answer in time
  | 'NO_RECEIVER' // nobody took it before the deadline, so it never ran
  | 'CONTEXT_LOST' // the receiver went away; it may or may not have run
  | 'CONNECT_FAILED'
  | 'VERSION_MISMATCH'
  | 'CLOSED'
  | 'DROPPED'
  | 'DENIED'
  | 'INTERFACE_MISMATCH'
  | 'NOT_CLONEABLE'
  | 'RELEASED' // a callback used after its call ended, or a reference after its release
  | 'LIMIT_EXCEEDED'
  | 'INVALID_ARGUMENT';

/** Every failure that the mediator itself detects. What an implementation throws arrives as it was thrown. */
export class MediatorError extends Error {
  readonly code: ErrorCode;
  /** The other context, where there is one. */
  declare readonly context?: ContextInfo;

  constructor(message?: string, options?: { code?: ErrorCode; context?: ContextInfo; cause?: unknown }) {
    super(message, options?.cause === undefined ? undefined : { cause: options.cause });
    this.code = options?.code ?? 'INVALID_ARGUMENT';
    if (options?.context) this.context = options.context;
  }

  /** A page may hold several bundled copies of the library, each with a class of its own. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return (
      super[Symbol.hasInstance](value) || (this === MediatorError && isError(value) && value.name === 'MediatorError')
    );
  }

  // On the prototype, so that the first line of the stack carries it too.
  override get name(): 'MediatorError' {
    return 'MediatorError';
  }
}

export function failure(code: ErrorCode, message: string, context?: ContextInfo, cause?: unknown): MediatorError {
  return new MediatorError(message, { code, context, cause });
}
