// The two ends of the IPC channel between a Node process and its child.
import { Timer } from '../../support/clock.js';
import { stopAll } from '../../support/functions.js';
import { ignore } from '../../support/values.js';
import type { Carrier } from '../shared/transport-channel.js';

/** Node's `process`, described here so that nothing of Node is imported. */
export interface NodeProcess {
  readonly connected: boolean;
  send(data: unknown, done: () => void): void;
  on(event: string, listener: (value: never) => void): void;
  off(event: string, listener: (value: never) => void): void;
}

export interface NodeChild extends NodeProcess {
  /** Missing if the process could not be started. */
  readonly pid?: number;
  readonly exitCode: number | null;
  readonly signalCode: string | null;
  readonly channel?: object | null;
  kill(signal: string): void;
}

/** How long to wait for the second of a child's two signs of its end, in milliseconds. */
const secondSignTimeout = 500;

export function hasExited({ exitCode, signalCode }: NodeChild): boolean {
  return exitCode !== null || signalCode !== null;
}

function describeEnd({ pid, exitCode, signalCode }: NodeChild): string {
  if (pid === undefined) return 'could not be started';
  if (signalCode !== null) return `was ended by the signal ${signalCode}`;
  return exitCode === null ? 'closed its IPC channel' : `exited with code ${exitCode}`;
}

function listenToProcess(target: NodeProcess, listeners: Record<string, (value: never) => void>): () => void {
  const entries = Object.entries(listeners);
  for (const entry of entries) target.on(...entry);
  return () => entries.forEach((entry) => target.off(...entry));
}

/** Without a callback, a write to a process that has just died would be an `error` event. Its loss tells the senders. */
function sendTo(target: NodeProcess): Carrier['send'] {
  return (data) => target.send(data, ignore);
}

export function carrierToParent(process: NodeProcess): Carrier {
  return {
    deliversInTasks: true,
    send: sendTo(process),
    listen(listener) {
      const disconnect = (): void => listener.closed('ended, or closed its IPC channel');
      if (!process.connected) disconnect();
      return listenToProcess(process, { message: (data: unknown) => listener.message(data), disconnect });
    },
  };
}

/**
 * A child's end has two signs, in either order: `disconnect` follows its last message, and `exit` says why it ended. The
 * loss waits for both. Only one comes if the child lives on without its channel.
 */
export function carrierToChild(child: NodeChild): Carrier {
  return {
    deliversInTasks: true,
    send: sendTo(child),
    listen(listener) {
      const close = (cause?: unknown): void => listener.closed(describeEnd(child), cause);
      const timer = new Timer(close);
      const onSign = (): void => {
        if (hasExited(child) && !child.connected) close();
        else timer.start(secondSignTimeout);
      };
      if (hasExited(child) || !child.connected) onSign();
      const stop = listenToProcess(child, {
        message: (data: unknown) => listener.message(data),
        disconnect: onSign,
        exit: onSign,
        // Other errors, such as an abort by the `signal` of `fork`, are followed by an exit.
        error: (error: unknown) => child.pid === undefined && close(error),
      });
      return stopAll(stop, () => timer.stop());
    },
  };
}
