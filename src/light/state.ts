import type { RetainedHistory } from '../core/table/retained-history.js';
import type { Link } from '../protocol/link.js';
import { Op, type EntryDescription, type Route } from '../protocol/protocol.js';
import type { ErrorClasses } from '../protocol/values/error-codec.js';
import { checkFunction, checkOptions, readDuration } from '../support/arguments.js';
import { Deadlines } from '../support/deadlines.js';
import type { MediatorError } from '../support/errors.js';
import { Events } from '../support/events.js';
import { createId, ignore } from '../support/values.js';
import type { Wait } from '../support/wait.js';
import type { MediatorOptions } from '../types/options.js';
import type { ContextInfo } from '../types/results.js';
import type { Slots } from './slots.js';

/** A receiver of a light spoke. */
export interface LightEntry {
  readonly description: EntryDescription;
  readonly run: (route: Route, args: unknown[]) => unknown;
  /** Settles with the first hub's verdict. */
  readonly ready: Wait;
  /** Takes it out of this context, without a word to the hub. */
  readonly forget: () => void;
  /** For a subscription, so that it hears a retained message once, however often it connects. */
  readonly history: RetainedHistory | undefined;
  readonly slots: Slots;
  /** Whether the present hub has it. */
  isAccepted: boolean;
}

/** All that a light spoke has: its entries, and what waits for a hub. Routing and queues are left to that hub. */
export class LightState {
  /** The hub fills this in with its welcome. */
  readonly self: ContextInfo = { id: createId(), name: '(not connected)', kind: 'port', tab: '' };
  readonly timeout: number;
  readonly errorClasses: ErrorClasses;
  readonly events = new Events(ignore);
  readonly deadlines = new Deadlines();
  readonly entries = new Map<number, LightEntry>();
  /** What is to be sent to the next hub, by numbers that rise with time. */
  readonly waiting = new Map<number, (link: Link) => void>();
  link: Link | undefined;
  pending = 0;
  isClosed = false;
  /** Set once nothing can be sent any more. It makes the error for whatever is tried. */
  refusal: ((what: string) => MediatorError) | undefined;

  constructor({ timeout, errors = {} }: MediatorOptions) {
    this.timeout = readDuration(timeout, 'timeout', 30_000);
    checkOptions(errors, 'errors');
    for (const name in errors) checkFunction(errors[name], `errors.${name}`);
    this.errorClasses = { ...errors };
  }

  /** Sends now, or in its turn when there is a hub. */
  whenLinked(order: number, send: (link: Link) => void): void {
    if (this.link) send(this.link);
    else this.waiting.set(order, send);
  }

  propose(id: number, { description, history }: LightEntry): void {
    if (history) history.overtaken ??= new Set();
    this.whenLinked(id, ({ outbox }) => outbox.send(Op.Entry, id, description));
  }
}
