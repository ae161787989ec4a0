import { failure } from '../support/errors.js';
import { ignore } from '../support/values.js';
import type { LightState } from './state.js';
import { after, now } from './timer.js';

/** Time for a handshake, in milliseconds. */
const maxExtension = 1000;

/** The `ready` of a connection or an entry. Its promise is never an unhandled rejection. */
export interface Acceptance {
  promise: Promise<void>;
  resolve(): void;
  reject(reason: unknown): void;
}

export function awaitAcceptance(state: LightState, what: string): Acceptance {
  const { timeout, connectTimeout } = state;
  const deadline = now() + connectTimeout;
  const acceptance = {} as Acceptance;
  const expire = (): void =>
    acceptance.reject(
      state.hub
        ? failure('TIMEOUT', `${what} got no answer from "${state.hub.context.name}"; raise timeout`)
        : failure(
            'CONNECT_FAILED',
            `${what}: no hub answered within the connectTimeout of ${connectTimeout} ms; does one attach this context?`,
          ),
    );
  let stopTimer = after(connectTimeout, () => {
    // A hub that is connected is only busy, and gets as long as it would for a call. And if this context was busy at
    // the deadline, the answer may be here unread.
    const lateness = now() - deadline;
    stopTimer = after(state.hub ? Math.max(timeout, connectTimeout) : Math.min(lateness * 10, maxExtension), expire);
  });
  acceptance.promise = new Promise((resolve, reject) => Object.assign(acceptance, { resolve, reject }));
  void acceptance.promise.catch(ignore).then(() => stopTimer());
  return acceptance;
}
