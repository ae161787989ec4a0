import { soon } from '../../support/clock.js';
import { stopAll } from '../../support/functions.js';
import { createId, ignore } from '../../support/values.js';
import { readPortName } from './names.js';
import { subscribe, usePort, type Port, type Runtime } from './platform.js';

/** A frame's content scripts may each bundle the library, and all get every invitation. The page has other globals. */
function sessionsOfFrame(): Set<string> {
  const scope = globalThis as Record<symbol, Set<string> | undefined>;
  return (scope[Symbol.for('overlord.sessions')] ??= new Set());
}

/**
 * The time for which a content script's page is shown and not frozen. Unlike a `PageSession` it holds no lock and opens
 * no BroadcastChannel, since it would share those with the web page. A woken background invites it by a port instead.
 */
export class ScriptSession {
  readonly id = createId();
  /** Whether the spoke may say hello. */
  isAnnounced = false;
  readonly end: () => void;

  constructor(runtime: Runtime, onAnnounced: () => void, onInvited: (hubId: string) => void) {
    const sessions = sessionsOfFrame().add(this.id);
    const onConnect = (port: Port): void => {
      const [sessionId, hubId] = readPortName('invite', port.name) ?? [];
      if (sessionId === this.id) onInvited(hubId!);
      // It is for a document that this frame had before, and closing it tells the background not to wait for that.
      else if (sessionId && !sessions.has(sessionId)) usePort(runtime, port, ignore, ignore)();
    };
    this.end = stopAll(subscribe(runtime.onConnect, onConnect), () => sessions.delete(this.id));
    soon(() => {
      this.isAnnounced = true;
      onAnnounced();
    });
  }
}
