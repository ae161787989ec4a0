import { EntryKind } from '../protocol/protocol.js';
import { MediatorError, type ErrorCode } from '../support/errors.js';
import type { Events } from '../support/events.js';
import type { ContextInfo } from '../types/results.js';
import type { Undelivered } from '../types/undelivered.js';

// The `undelivered` event.

/** The hub says no to these itself, whatever has happened to the call so far. */
const refusals: readonly ErrorCode[] = ['DENIED', 'LIMIT_EXCEEDED', 'INTERFACE_MISMATCH'];
/** A call that has waited at the hub in vain ends with one of these. */
const abandonments: readonly ErrorCode[] = ['NO_RECEIVER', 'CONNECT_FAILED', 'CLOSED', 'DROPPED'];

/** Does nothing unless the reason is a refusal, or `wasWaiting` and it says that no receiver came. */
export function tellUndelivered(
  events: Events,
  kind: Undelivered['kind'],
  name: string,
  from: ContextInfo,
  reason: unknown,
  wasWaiting = false,
): void {
  if (!events.has('undelivered') || !(reason instanceof MediatorError)) return;
  if (!refusals.includes(reason.code) && !(wasWaiting && abandonments.includes(reason.code))) return;
  events.emit('undelivered', { kind, name, from, reason } satisfies Undelivered);
}

export function entryKindName(kind: EntryKind): Undelivered['kind'] {
  if (kind === EntryKind.Implementation) return 'register';
  return kind === EntryKind.Responder ? 'respond' : 'subscribe';
}
