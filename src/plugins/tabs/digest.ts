import type { Version } from '../../plugin-api.js';

// A short summary of a tab's retained messages. Two tabs that compare summaries learn where they may differ, without
// sending each other the messages.

export const bucketCount = 32;

/** FNV-1a, in 32 bits. Stamps are random, so two different sets of versions hardly ever have the same sum. */
function hash(text: string): number {
  let result = 0x81_1c_9d_c5;
  for (let index = 0; index < text.length; index++) result = Math.imul(result ^ text.charCodeAt(index), 0x01_00_01_93);
  return result >>> 0;
}

export function bucketOf(topic: string): number {
  return hash(topic) % bucketCount;
}

/** One sum for each bucket. The order of the versions does not matter. */
export function digestOf(versions: Iterable<Version>): number[] {
  const sums = Array.from({ length: bucketCount }, () => 0);
  for (const { name, time, stamp } of versions) sums[bucketOf(name)]! += hash(`${stamp} ${time} ${name}`);
  return sums;
}
