// The handshake. The host is the side that attaches: a hub, or a spoke towards its child. Each side speaks when it
// starts and answers the other, so either may be first.
//
// 1. The host posts an `Invite` when it attaches an endpoint.
// 2. The spoke posts a `Hello` when it connects, and again for each invitation that finds it without a link.
// 3. The host answers each new hello with a `Welcome`, which starts a link, or with a `Refusal`.
// 4. The spoke accepts the answer to its latest hello, and sends its entries over the link, then `Synced`.
// 5. The hub answers with the entries that the spoke may know of, then `Synced`. Both sides are now ready.
//
// host-handshake.ts and spoke-handshake.ts are the two sides. The light spoke takes steps 2 and 4 in light/connection.ts.
import type { ErrorCode } from '../support/errors.js';
import { isObject, isString } from '../support/values.js';
import type { ContextInfo } from '../types/results.js';

/** Part of a greeting. JSON turns it into null, which gives away a channel that does not clone. */
export const cloneSample = { sample: NaN };

export function cameAsJson(data: unknown): data is Greeting {
  return isObject(data) && isString(data.overlord) && data.sample === null;
}

/** From a hub that has attached this endpoint, and may have missed a hello. */
export interface Invite {
  overlord: 'invite';
}
/** Its shape never changes. `round` counts the spoke's connections, and so tells a repeated hello from a new one. */
export interface Hello {
  overlord: 'hello';
  versions: number[];
  id: string;
  round: number;
  clock: number;
}
/** Between windows, the welcome also brings the link's private port. */
export interface Welcome {
  overlord: 'welcome';
  id: string;
  round: number;
  version: number;
  /** The hub's revision, so that the spoke's first sends can depend on it. Missing before revision 2. */
  revision?: number;
  clock: number;
  tag: string;
  hub: ContextInfo;
  context: ContextInfo;
  /** For a restricted spoke: the APIs that it may call. */
  callable?: string[];
}
export interface Refusal {
  overlord: 'refusal';
  id: string;
  round: number;
  code: ErrorCode;
  message: string;
}
export type Greeting = Invite | Hello | Welcome | Refusal;
