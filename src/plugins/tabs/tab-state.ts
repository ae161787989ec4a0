import type { Guest, HubRouter } from '../../plugin-api.js';
import type { Link } from '../../protocol/link.js';
import type { Bus } from './membership/bus.js';
import type { Share } from './share.js';

/** This tab among the others: the facts that leadership and retained messages go by. */
export interface TabState {
  readonly router: HubRouter;
  readonly share: Share;
  readonly bus: Bus;
  /** The hubs of the other tabs. */
  readonly peers: Set<Guest>;
  /** That tab has other Web Locks than this one, so no lock keeps both from leading. */
  isApart(peer: Link): boolean;
  /** It is among the tabs and knows them, so it may stand for roles and speak of leaders. */
  isSettled: boolean;
}
