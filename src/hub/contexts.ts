import type { Events } from '../support/events.js';
import type { ContextInfo } from '../types/results.js';

/** Every connected context, by id. One is listed from its first message on, and joins when all its entries are known. */
export class Contexts extends Map<string, ContextInfo> {
  /** The ids of the spokes that have permissions. */
  readonly restricted = new Set<string>();
  /** Told before the application is, and also of those that leave without having joined. */
  onChange: ((context: ContextInfo, isPresent: boolean) => void) | undefined;
  readonly #events: Events;

  constructor(self: ContextInfo, events: Events) {
    super();
    this.#events = events;
    this.set(self.id, self);
  }

  join(context: ContextInfo): void {
    this.onChange?.(context, true);
    this.#events.emit('join', context);
  }

  leave(context: ContextInfo, hasJoined: boolean): void {
    // A spoke that has moved to another tab may be known there already.
    if (this.get(context.id) === context) this.delete(context.id);
    this.onChange?.(context, false);
    if (hasJoined) this.#events.emit('leave', context);
  }
}
