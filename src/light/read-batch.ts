import { batchHeaderLength, Omitted, opBits, type Extras, type Op } from '../protocol/protocol.js';

export type HubMessage = [op: Op, id: number, fields: unknown[], extras: Extras | 0, values: unknown[]];

/** A message's four fields, its extras and its count of values, in the order of their bits in `Omitted`. */
const partCount = 6;
const extrasIndex = 4;

/** The messages of a batch. Unlike `BatchReader` this checks nothing, since a hub that was admitted is believed. */
export function* readBatch(batch: unknown[]): Generator<HubMessage> {
  const parts: unknown[] = [0, 0, 0, 0, 0, 0];
  let id = 0;
  for (let next = batchHeaderLength; next < batch.length;) {
    const head = batch[next++] as number;
    id = head & Omitted.Id ? id + 1 : (batch[next++] as number);
    // Any other part that is left out stays as it was in the previous message.
    parts[extrasIndex] = 0;
    for (let index = 0; index < partCount; index++) if (!(head & (Omitted.A << index))) parts[index] = batch[next++];
    const [extras, count] = parts.slice(extrasIndex) as [Extras | 0, number];
    yield [head & opBits, id, parts.slice(0, extrasIndex), extras, batch.slice(next, (next += count))];
  }
}
