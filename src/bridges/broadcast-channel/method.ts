// The package's own methods for Node and IndexedDB turn a failed read or write into an unhandled rejection, and never
// clean up. Ours stand in for them, and keep to their formats so that either kind can join the other.
import type { BroadcastMethod } from 'broadcast-channel';
import { ignore, isObject } from '../../support/values.js';

/** The transport of one open channel. It never throws or rejects: what it cannot read or write is a lost message. */
export interface Carrier {
  post(stamped: object): void | Promise<void>;
  close(): void;
}

export type Receive = (stamped: unknown) => void;

interface State {
  readonly carrier: Carrier;
  listener: ((stamped: object) => void) | null;
}

/** `microSeconds` must be the clock of the package's method of that type, whose readers drop what seems old. */
export function createMethod(
  type: string,
  microSeconds: () => number,
  open: (name: string, receive: Receive) => Carrier,
): BroadcastMethod<State> {
  return {
    type,
    microSeconds,
    canBeUsed: () => true,
    // Only the package's leader election asks, and that is not used.
    averageResponseTime: () => 0,
    create(name) {
      const state: State = {
        listener: ignore,
        carrier: open(name, (stamped) => {
          // A carrier delivers nothing from before it was opened, so the package's check of the sender's clock is
          // bypassed.
          if (isObject(stamped) && stamped.type === 'message') state.listener?.({ ...stamped, time: Infinity });
        }),
      };
      return state;
    },
    onMessage(state, listener) {
      state.listener = listener;
    },
    postMessage: async ({ carrier }, stamped: object) => carrier.post(stamped),
    close: ({ carrier }) => carrier.close(),
  };
}
