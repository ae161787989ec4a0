// The names of ports, locks and channels. docs/protocol.md describes how they are used.
import { isId } from '../../support/values.js';

/** The name of the own pages' BroadcastChannel, which is also the prefix of their locks. */
export const pagesName = 'overlord:extension-pages ';

/** A port that only wakes the background, which answers with its hub's id. */
export const wakePortName = 'overlord:wake';

/** A spoke's port has its id and its session's. An invitation to a content script has the session's id and the hub's. */
type PortKind = 'spoke' | 'invite';

export function portName(kind: PortKind, firstId: string, secondId: string): string {
  return `overlord:${kind}:${firstId}:${secondId}`;
}

/** The two ids, if this is such a name. */
export function readPortName(kind: PortKind, name: string): [string, string] | undefined {
  const [, , firstId, secondId] = name.split(':', 4);
  const isValid = isId(firstId) && isId(secondId) && name === portName(kind, firstId, secondId);
  return isValid ? [firstId, secondId] : undefined;
}
