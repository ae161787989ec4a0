import type { Link } from '../../protocol/link.js';
import type { Message } from '../../protocol/messages.js';
import { ChildStep, Op } from '../../protocol/protocol.js';
import type { SpokeRouter } from '../../spoke/spoke-router.js';
import { nextNumber } from '../../support/order.js';
import { getOrMake } from '../../support/values.js';

export interface Member {
  /** The parent has a new link to its hub, or has none any more. */
  hubChanged(): void;
  fromHub(message: Message, step: unknown): void;
}

/** A spoke's children, and the link to its hub that they share. */
export class Family {
  readonly router: SpokeRouter;
  readonly members = new Set<Member>();
  unnamed = 0;
  /** Set once the hub has synced, by when it has said whether it knows of children. */
  hub: Link | undefined;
  /** By the numbers under which this hub has them. None is used twice, so late messages for a closed seat go nowhere. */
  readonly #seats = new Map<number, Member>();

  constructor(router: SpokeRouter) {
    this.router = router;
    router.events.on('connect', () => this.#connected());
    this.#connected();
  }

  openSeat(member: Member, description: object): number {
    const seat = nextNumber();
    this.#seats.set(seat, member);
    this.hub!.outbox.send(Op.Child, seat, ChildStep.Open, JSON.stringify(description));
    return seat;
  }

  closeSeat(seat: number, why: string): void {
    if (!this.#seats.delete(seat)) return;
    this.hub!.outbox.send(Op.Child, seat, ChildStep.Close, why);
    this.hub!.outbox.flush();
  }

  #connected(): void {
    const hub = this.router.gateway?.link;
    if (!hub?.isSynced || hub === this.hub) return;
    hub.onChild = (message, step) => this.#seats.get(message.id)?.fromHub(message, step);
    hub.cleanups.push(() => this.#setHub(undefined));
    this.#setHub(hub);
  }

  #setHub(hub: Link | undefined): void {
    this.hub = hub;
    this.#seats.clear();
    for (const member of Array.from(this.members)) member.hubChanged();
  }
}

const families = new WeakMap<SpokeRouter, Family>();

export function familyOf(router: SpokeRouter): Family {
  return getOrMake(families, router, () => new Family(router));
}
