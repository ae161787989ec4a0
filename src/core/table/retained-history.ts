import { Purpose, type Route } from '../../protocol/protocol.js';

/** What tells one retained message from another. A hub may put more before it, to order those of one millisecond. */
export function identityOf(stamp: string): string {
  return stamp.slice(-20);
}

interface Heard {
  readonly identity: string;
  readonly order: number;
}

/** What one subscription has heard, so that it gets a retained message once, and never after a newer one. */
export class RetainedHistory {
  /** While replays may be on their way: the topics on which it has had a message that was not retained. */
  overtaken: Set<string> | undefined;
  /** The last retained message of each topic, and when that arrived in this context. */
  readonly last = new Map<string, Heard>();

  /** Asked just before a delivery. */
  admit({ name, stamp, purpose }: Route, order: number): boolean {
    if (stamp === undefined) {
      this.overtaken?.add(name);
      return true;
    }
    const identity = identityOf(stamp);
    const last = this.last.get(name);
    if (last && (last.identity === identity || last.order > order)) return false;
    this.last.set(name, { identity, order });
    // Once it has had a retained message, it must end on the one that is kept, whatever came between.
    return last !== undefined || purpose !== Purpose.Replay || !this.overtaken?.has(name);
  }
}
