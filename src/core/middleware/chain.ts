import { Verb, type Route } from '../../protocol/protocol.js';
import { check } from '../../support/arguments.js';
import type { CallDetails } from '../../types/middleware.js';

// What the chains of outgoing and incoming middleware have in common.

export function kindOf({ verb }: Route): CallDetails['kind'] {
  if (verb === Verb.Request) return 'request';
  if (verb === Verb.Publish) return 'publish';
  if (verb === Verb.Emit) return 'emit';
  return verb === Verb.Reference ? 'reference' : 'call';
}

/** The arguments as a middleware has left them, in a list of their own. Throws `INVALID_ARGUMENT`. */
export function readArguments({ args }: CallDetails): unknown[] {
  check(Array.isArray(args), 'The args that a middleware leaves', 'an array', args);
  return [...args];
}

/**
 * Runs the middleware from `index` on, and then `end`. Nothing here awaits, so the chain is synchronous until a middleware
 * does. A promise is passed through as it is, by which the caller can tell that every middleware has returned `end`'s own.
 */
export function runChain<Details>(
  chain: readonly ((call: Details, next: () => Promise<unknown>) => unknown)[],
  call: Details,
  end: () => Promise<unknown>,
  index = 0,
): unknown {
  if (index === chain.length) return end();
  const next = (): Promise<unknown> => {
    try {
      return Promise.resolve(runChain(chain, call, end, index + 1));
    } catch (error) {
      return Promise.reject(error);
    }
  };
  return chain[index]!(call, next);
}
