import type { Router } from '../routing/router.js';
import type { Registrar } from './registrar.js';

// The one way from a public hub or spoke to its inside, which the mediator does not show to its users.

export interface Internals {
  readonly router: Router;
  readonly registrar: Registrar;
}

const internals = new WeakMap<object, Internals>();

export function setInternals(mediator: object, inside: Internals): void {
  internals.set(mediator, inside);
}

/** Returns nothing for any other value, for a proxy, and for a mediator of another copy of the package. */
export function internalsOf(mediator: unknown): Internals | undefined {
  return internals.get(mediator as object);
}
