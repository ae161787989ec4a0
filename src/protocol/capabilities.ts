// All that this build knows of older peers. Other files ask for a capability by name, and never for a revision.

/** Which additions to the protocol this build understands. A peer that does not say has revision 0. */
export const protocolRevision = 2;

/** What the other side of a link understands. docs/protocol.md lists the same by revision. */
export interface Capabilities {
  /** The peer reads batches that leave out consecutive ids. */
  readonly omittedIds: boolean;
  /** It answers `Clock` questions. Without this, the answer to a ping must stand in for a clock reading. */
  readonly clockQuestions: boolean;
  /** It reads `Unsubscribe`. Without this, a subscription that loses patterns is described to it again. */
  readonly unsubscribe: boolean;
  /** A callback's arguments may hold further callbacks. Without this, it drops such a call as malformed. */
  readonly nestedCallbacks: boolean;
  /** As a hub, the peer admits the children of its spokes. */
  readonly children: boolean;
  /** As a tab, it can stay paired by heartbeats with one whose Web Lock it cannot see. Without this, it takes that tab for dead. */
  readonly heartbeatsBesideLocks: boolean;
  /** As a tab, it answers an empty batch with a receipt. Without this, it only notices gaps. */
  readonly receipts: boolean;
  /** As a tab, it answers a `Digest`. Without this, it is sent again every retained message that it might have missed. */
  readonly digests: boolean;
  /** It reads references and encoded values. Without this, it would take their placeholders for strings. */
  readonly sealedValues: boolean;
  /** As a spoke, it removes an entry that is refused after it had been accepted. Without this, it can only be told the error. */
  readonly lateRefusals: boolean;
}

export function capabilitiesOf(revision: number): Capabilities {
  return {
    omittedIds: revision >= 1,
    clockQuestions: revision >= 1,
    unsubscribe: revision >= 1,
    nestedCallbacks: revision >= 1,
    children: revision >= 1,
    heartbeatsBesideLocks: revision >= 1,
    receipts: revision >= 1,
    digests: revision >= 2,
    sealedValues: revision >= 2,
    lateRefusals: revision >= 2,
  };
}

/**
 * The members that a pool keeps while its API is shared with other tabs. Tabs of revision 0 cannot say that they have
 * jobs, so only a member that is there already can be found by them.
 */
export const membersForSilentTabs = 1;

/** What the light spoke says that it understands, since it has no references or codecs. */
export const lightRevision = 1;
