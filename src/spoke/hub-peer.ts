import { Entry } from '../delivery/entry.js';
import { Peer } from '../delivery/peer.js';
import type { ServedCall } from '../delivery/served-call.js';
import { isListOf, isName } from '../support/values.js';
import type { Message } from '../wire/batch.js';
import { expect, parseEntry } from '../wire/parse.js';
import { EntryKind, Op, Verb } from '../wire/protocol.js';
import type { SpokeRouter } from './spoke-router.js';

/** The hub, as its spoke sees it. */
export class HubPeer extends Peer {
  declare readonly router: SpokeRouter;
  readonly gateway: Entry = Object.assign(new Entry(EntryKind.Implementation, [''], this.context), {
    peer: this,
    isGateway: true,
  });

  protected aim(call: ServedCall, target: number): boolean {
    const entry = (call.route.verb === Verb.Callback ? this.lent : this.router.table.entries).get(target);
    return !entry?.peer && this.aimAt(call, entry);
  }

  protected receiveControl(message: Message): void {
    const { router } = this;
    const { op, id, a, b } = message;
    if (op === Op.Entry) router.add(Entry.behind(this, id, parseEntry(a)));
    else if (op === Op.Verdict) router.takeVerdict(id, Boolean(a), this.readValue(message));
    else if (op === Op.Synced) router.becomeReady();
    else if (op === Op.Interface || op === Op.Drop) {
      expect(isName(a));
      if (op === Op.Drop) router.takeDrop(a);
      else if (isListOf(b, isName)) router.table.apis.interfaces.set(a, new Set(b));
      else router.table.apis.interfaces.delete(a);
    }
  }

  protected override onEnd(why: string, cause?: unknown): void {
    this.router.disconnect(() => super.onEnd(why, cause));
  }
}
