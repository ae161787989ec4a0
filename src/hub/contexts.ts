import type { Events } from '../support/events.js';
import type { ContextInfo } from '../types/results.js';
import type { Policy } from './permissions.js';

/** An internal event with a `ContextPresence`. It comes before `join` and `leave`, and also for those that leave without having joined. */
export const presenceEvent = 'presence';

export interface ContextPresence {
  readonly context: ContextInfo;
  readonly isPresent: boolean;
}

/** Every connected context, by id. One is listed from its first message on, and joins when all its entries are known. */
export class Contexts extends Map<string, ContextInfo> {
  /** The permissions of the spokes that have any, by their ids. */
  readonly restricted = new Map<string, Policy>();

  readonly #events: Events;

  constructor(self: ContextInfo, events: Events) {
    super();
    this.#events = events;
    this.set(self.id, self);
  }

  join(context: ContextInfo): void {
    this.#events.emit(presenceEvent, { context, isPresent: true } satisfies ContextPresence);
    this.#events.emit('join', context);
  }

  leave(context: ContextInfo, hasJoined: boolean): void {
    // A spoke that has moved to another tab may be known there already.
    if (this.get(context.id) === context) this.delete(context.id);
    this.#events.emit(presenceEvent, { context, isPresent: false } satisfies ContextPresence);
    if (hasJoined) this.#events.emit('leave', context);
  }
}
