import { failure } from '../support/errors.js';
import type { Channel } from './channel.js';

export type Side = 'hub' | 'spoke';

const taken = { hub: new WeakSet<object>(), spoke: new WeakSet<object>() };

/**
 * An endpoint can carry one side of each kind, since a second would fight the first for the other end. This throws for
 * a second one, until the returned function is called.
 */
export function claimEndpoint(channel: Channel, side: Side): () => void {
  const identities = channel.identities();
  if (identities.some((identity) => taken[side].has(identity))) {
    const remedy = side === 'hub' ? 'attached already; dispose that handle' : 'connected already; close that spoke';
    throw failure('INVALID_ARGUMENT', `This ${channel.kind} is ${remedy} first`);
  }
  for (const identity of identities) taken[side].add(identity);
  return () => identities.forEach((identity) => taken[side].delete(identity));
}
