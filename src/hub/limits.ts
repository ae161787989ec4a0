import type { Link } from '../protocol/link.js';
import type { EntryDescription, Route } from '../protocol/protocol.js';
import { describeRoute } from '../protocol/route.js';
import { checkKeys, readCount } from '../support/arguments.js';
import { failure } from '../support/errors.js';
import { isString } from '../support/values.js';
import type { Limits } from '../types/options.js';
import type { ContextInfo } from '../types/results.js';

export function readLimits(limits: Partial<Limits> = {}): Limits {
  const result = { pending: 200_000, entries: 100_000, nameLength: 1024 };
  const keys = Object.keys(result) as (keyof Limits)[];
  checkKeys(limits, 'limits', keys);
  for (const key of keys) result[key] = readCount(limits[key], `limits.${key}`, 0, result[key]);
  return result;
}

/** So that one entry with a million patterns or methods does not pass for one. */
export function weigh({ names, methods }: EntryDescription): number {
  return Math.ceil((names.length + methods.length) / 100);
}

/** A link whose other side is held to the hub's limits. */
export interface Metered {
  /** The quota against which all counts that this context behind the link holds. */
  quotaOf(context: ContextInfo): Quota;
}

/**
 * What one attachment and its children hold at the hub, or what the hub of another tab does. It outlives reloads, as
 * retained messages do.
 */
export class Quota {
  entries = 0;
  /** Its calls that are unfinished. */
  pending = 0;
  readonly links = new Set<Link>();
  readonly #limits: Limits;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  check(limit: keyof Limits, amount: number, what: string | Route, context: ContextInfo): void {
    const most = this.#limits[limit];
    if (amount <= most) return;
    const subject = isString(what) ? what : describeRoute(what);
    const message = `${subject.slice(0, 100)} by "${context.name}" was refused: it would exceed the hub's limits.${limit} of ${most}`;
    throw failure('LIMIT_EXCEEDED', message, context);
  }

  checkName(name: string | undefined, context: ContextInfo): void {
    if (name && name.length > this.#limits.nameLength)
      this.check('nameLength', name.length, `The name ${name}`, context);
  }

  /** `what` is the name of an entry, or the call that brings a reference. */
  take(weight: number, what: string | Route, context: ContextInfo): void {
    this.check('entries', this.entries + weight, isString(what) ? `"${what}"` : what, context);
    this.entries += weight;
  }
}
