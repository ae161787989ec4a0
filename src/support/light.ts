import { failure } from './errors.js';

// What the other entry points know of the light spoke.

export const lightSpokes = new WeakSet<object>();

export const useFullConnect = 'which overlord-mediator/light lacks; use the full connect';

/** For an entry point that needs the inside of a full spoke. */
export function refuseLightSpoke(mediator: unknown, what: string): void {
  if (lightSpokes.has(mediator as object))
    throw failure('INVALID_ARGUMENT', `${what} needs a router, ${useFullConnect}`);
}
