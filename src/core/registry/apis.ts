import { failure } from '../../support/errors.js';
import { Groups } from '../../support/groups.js';

export interface Described {
  methods: ReadonlySet<string>;
}

/** The interfaces and implementations of named APIs. */
export class ApiRegistry<T extends Described> {
  readonly interfaces = new Map<string, ReadonlySet<string>>();
  readonly implementations = new Groups<T>();

  has(name: string): boolean {
    return this.interfaces.has(name) || this.implementations.has(name);
  }

  methods(name: string): string[] {
    const offered = (): string[] => [...this.implementations.of(name)].flatMap(({ methods }) => [...methods]);
    return [...(this.interfaces.get(name) ?? new Set(offered()))];
  }
}

/** The first definition wins. `isGoverned` picks the implementations that the interface would have had to check. */
export function defineInterface<T extends Described>(
  registry: ApiRegistry<T>,
  name: string,
  methods: readonly string[],
  isGoverned: (implementation: T) => boolean = () => true,
): boolean {
  if (registry.interfaces.has(name)) return true;
  if ([...registry.implementations.of(name)].some(isGoverned)) return false;
  registry.interfaces.set(name, new Set(methods));
  return true;
}

/** Narrows an implementation to the API's interface, or refuses it. `mayName` picks the methods that a refusal can show. */
export function conform(
  registry: ApiRegistry<Described>,
  name: string,
  implementation: Described,
  mayName: (method: string) => boolean = () => true,
): void {
  const required = registry.interfaces.get(name);
  if (!required) return;
  const missing = [...required].filter((method) => !implementation.methods.has(method));
  if (missing.length > 0) {
    const named = missing.filter(mayName);
    if (named.length < missing.length) named.push('methods that allow.call does not show it');
    const message = `An implementation of "${name}" does not offer ${named.join(', ')}, which its interface requires`;
    throw failure('INTERFACE_MISMATCH', message);
  }
  implementation.methods = required;
}
