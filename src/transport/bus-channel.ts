import type { MessageSink } from '../protocol/outbox.js';

export interface BusChannel extends MessageSink {
  close: () => void;
}

/**
 * For channels that carry less than structured clone does: how to test a value, so that the error for a refused message
 * can name the value's path. A bridge adds its channels here, and tabs look them up.
 */
export const probes = new WeakMap<object, MessageSink['probe']>();
