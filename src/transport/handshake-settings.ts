import { readDuration } from '../support/arguments.js';
import type { Deadlines } from '../support/deadlines.js';
import type { Events } from '../support/events.js';

// What both sides of the handshake need.

/** The parts of a mediator that a handshake uses. */
export interface HandshakeRuntime {
  readonly events: Events;
  readonly deadlines: Deadlines;
}

const defaultConnectTimeout = 10_000;

export function readConnectTimeout(options: { connectTimeout?: number }): number {
  return readDuration(options.connectTimeout, 'connectTimeout', defaultConnectTimeout);
}
