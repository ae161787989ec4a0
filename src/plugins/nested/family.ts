import type { SpokeRouter } from '../../plugin-api.js';
import type { Link } from '../../protocol/link.js';
import type { Message } from '../../protocol/messages.js';
import { ChildStep, Op } from '../../protocol/protocol.js';
import { nextNumber } from '../../support/order.js';

export interface FamilyMember {
  /** The parent has a new link to its hub, or has none any more. */
  hubChanged(): void;
  fromHub(message: Message, step: unknown): void;
}

/** A spoke's children, and the link to its hub that they share. */
export class Family {
  readonly router: SpokeRouter;
  readonly members = new Set<FamilyMember>();
  /** How many children have been given a default name. */
  unnamed = 0;
  /** Set once the hub has synced, by when it has said whether it knows of children. */
  hub: Link | undefined;
  /** By the ids under which the present hub knows them. No id is used twice, so late messages for a closed one go nowhere. */
  readonly #announced = new Map<number, FamilyMember>();

  constructor(router: SpokeRouter) {
    this.router = router;
    router.events.on('connect', () => this.#connected());
    this.#connected();
  }

  /** Announces a child to the hub, and returns its id there. */
  openChild(member: FamilyMember, description: object): number {
    const childId = nextNumber();
    this.#announced.set(childId, member);
    this.hub!.outbox.send(Op.Child, childId, ChildStep.Open, JSON.stringify(description));
    return childId;
  }

  closeChild(childId: number, why: string): void {
    if (!this.#announced.delete(childId)) return;
    this.hub!.outbox.send(Op.Child, childId, ChildStep.Close, why);
    this.hub!.outbox.flush();
  }

  #connected(): void {
    const hub = this.router.gateway?.link;
    if (!hub?.isSynced || hub === this.hub) return;
    hub.listen(Op.Child, (message, step) => this.#announced.get(message.id)?.fromHub(message, step));
    hub.cleanups.push(() => this.#setHub(undefined));
    this.#setHub(hub);
  }

  #setHub(hub: Link | undefined): void {
    this.hub = hub;
    this.#announced.clear();
    for (const member of Array.from(this.members)) member.hubChanged();
  }
}
