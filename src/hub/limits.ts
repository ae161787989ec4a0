import type { Link } from '../protocol/link.js';
import type { EntryDescription, Route } from '../protocol/protocol.js';
import { describeRoute } from '../protocol/route.js';
import { check, checkKeys, readCount } from '../support/arguments.js';
import { failure } from '../support/errors.js';
import type { Events } from '../support/events.js';
import { isString } from '../support/values.js';
import type { Limits } from '../types/options.js';
import type { ContextInfo } from '../types/results.js';
import { RateLimit } from './rate.js';
import { traceKind, traceName } from './trace.js';
import { tellUndelivered } from './undelivered.js';

const defaultLimits: Limits = { pending: 200_000, entries: 100_000, nameLength: 1024 };

/** A reference's description may be as long as so many names of the greatest length. */
const namesInDescription = 16;

/** Checks the `limits` option, and takes from `base` what it does not give. */
export function readLimits(limits: Partial<Limits> = {}, base = defaultLimits): Limits {
  const counted = ['pending', 'entries', 'nameLength'] as const;
  checkKeys(limits, 'limits', [...counted, 'rate', 'burst']);
  const result = { ...base };
  for (const key of counted) result[key] = readCount(limits[key], `limits.${key}`, 0, base[key]);
  const { rate = base.rate, burst = base.burst } = limits;
  check(
    rate === undefined || (typeof rate === 'number' && rate > 0),
    'limits.rate',
    'a number of sends a second, above 0',
    rate,
  );
  return { ...result, rate, burst: burst === undefined ? burst : readCount(burst, 'limits.burst', 1, 1) };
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
  /** How many of its calls are unfinished. */
  pending = 0;
  readonly links = new Set<Link>();
  /** Missing where there is no bound. Only an attachment's sends are held to it. */
  readonly rateLimit: RateLimit | undefined;
  readonly #limits: Limits;
  readonly #events: Events;

  constructor(limits: Limits, events: Events) {
    const { rate = Infinity, burst } = limits;
    this.rateLimit = rate < Infinity ? new RateLimit(rate, burst) : undefined;
    this.#limits = limits;
    this.#events = events;
  }

  check(limit: 'pending' | 'entries' | 'nameLength', amount: number, what: string | Route, context: ContextInfo): void {
    const most = this.#limits[limit];
    if (amount <= most) return;
    const subject = isString(what) ? what : describeRoute(what);
    const message = `${subject.slice(0, 100)} by "${context.name}" was refused: it would exceed limits.${limit} of ${most} at the hub`;
    throw failure('LIMIT_EXCEEDED', message, context);
  }

  checkName(name: string | undefined, context: ContextInfo): void {
    if (name && name.length > this.#limits.nameLength)
      this.check('nameLength', name.length, `The name ${name}`, context);
  }

  /** A reference's description is written again for each send of it, which costs its sender only a few bytes. */
  checkDescription(length: number, route: Route, context: ContextInfo): void {
    const amount = length / namesInDescription;
    if (amount <= this.#limits.nameLength) return;
    const what = `${describeRoute(route)} with a reference that has so many methods`;
    this.#refusingReference(route, context, () => this.check('nameLength', amount, what, context));
  }

  /** `what` is the name of an entry, or the call that brings a reference. */
  take(weight: number, what: string | Route, context: ContextInfo): void {
    const entries = this.entries + weight;
    if (isString(what)) this.check('entries', entries, `"${what}"`, context);
    else this.#refusingReference(what, context, () => this.check('entries', entries, what, context));
    this.entries = entries;
  }

  /** A reference is refused for one delivery or result, which the hub does not see as a call that has failed. */
  #refusingReference(route: Route, context: ContextInfo, checkLimit: () => void): void {
    try {
      checkLimit();
    } catch (error) {
      tellUndelivered(this.#events, traceKind(route), traceName(route), context, error);
      throw error;
    }
  }
}
