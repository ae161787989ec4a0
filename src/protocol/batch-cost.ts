import { isObject, isString, partsOf, tagOf } from '../support/values.js';
import type { MessageCost } from './batch.js';
import { expect } from './parse.js';
import { Op } from './protocol.js';

// Structured clone writes an object once however often it occurs, and a batch leaves out repeated fields. So a few bytes
// could make a hub check and pass on the same large value thousands of times. No honest sender repeats much.

/** Repeats may add up to so many times the size of what was sent, plus an allowance for small batches. */
const maxRepeatFactor = 16;
const allowance = 16_384;
/** A name or a route that is repeated is looked up rather than read again, and so counts for less. */
const lookupDiscount = 32;

function ownSize(value: unknown): number {
  if (isString(value)) return 1 + value.length;
  if (typeof value === 'bigint') return value.toString(16).length;
  return tagOf(value) === 'ArrayBuffer' ? (value as ArrayBuffer).byteLength : 1;
}

/** What a clone of the object takes along. */
function contentsOf(object: object): unknown[] {
  if (ArrayBuffer.isView(object)) return [object.buffer];
  const { message, stack, cause, source, data } = object as Record<string, unknown>;
  switch (tagOf(object)) {
    case 'Error':
    case 'DOMException':
      return [message, stack, cause];
    case 'String':
    case 'BigInt':
      return [object.valueOf()];
    case 'RegExp':
      return [source];
    case 'ImageData':
      return [data];
    default:
      return [...Object.keys(object), ...partsOf(object)];
  }
}

/** Refuses a batch of a restricted context as soon as its messages repeat more than their bytes have paid for. */
export class BatchCost implements MessageCost {
  /** For each object, the number of the last message that held it. */
  readonly #seenIn = new Map<object, number>();
  #messageNumber = 0;
  #sent = 0;
  #repeated = 0;

  addMessage(op: Op, sent: unknown[], omitted: unknown[]): void {
    this.#messageNumber++;
    for (const field of omitted) {
      if (isObject(field)) this.#add(field);
      // A child's description is parsed each time.
      else if (isString(field)) this.#repeated += op === Op.Child ? field.length : field.length / lookupDiscount;
    }
    for (const value of sent) {
      if (isObject(value)) this.#add(value);
      else this.#sent += isString(value) ? 1 + value.length : 1;
    }
    expect(this.#repeated <= allowance + maxRepeatFactor * this.#sent);
  }

  #add(root: object): void {
    const unvisited = [root];
    for (let object; (object = unvisited.pop());) {
      const seenIn = this.#seenIn.get(object);
      // Within one message, an object is read and cloned once.
      if (seenIn === this.#messageNumber) continue;
      this.#seenIn.set(object, this.#messageNumber);
      let size = ownSize(object);
      for (const part of contentsOf(object)) {
        size += isObject(part) ? 1 : ownSize(part);
        if (isObject(part)) unvisited.push(part);
      }
      if (seenIn === undefined) this.#sent += size;
      else this.#repeated += size;
    }
  }
}
