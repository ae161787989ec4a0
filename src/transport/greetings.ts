// The handshake. Each side speaks when it starts and answers the other, so either may be first.
import type { ErrorCode } from '../support/errors.js';
import type { ContextInfo } from '../types/results.js';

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
/** Between windows it brings the private port. */
export interface Welcome {
  overlord: 'welcome';
  id: string;
  round: number;
  version: number;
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
