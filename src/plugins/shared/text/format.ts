// The text form of a message: `overlord:`, and then JSON. docs/protocol.md has the table of it.
//
// What JSON cannot say is a string that starts with `$`, or an array whose first item is a string that starts with `$:`.
// A string of the application's that starts with `$` gets a second one. Objects are numbered from 0 in the order in
// which they begin, and `$#3` stands for a further occurrence of object 3.
//
// Nothing in a text states a size: each hole and each byte is written out. So no text can make its reader allocate more
// than in proportion to its length.

export const textPrefix = 'overlord:';

/** A long string, or bytes, that travels beside the text where the channel can carry it. `$@0` stands for the first. */
export type Attachment = string | Uint8Array;

/** The classes that structured clone keeps. Any other error arrives as an `Error`. */
export const errorNames: readonly string[] = [
  'Error',
  'EvalError',
  'RangeError',
  'ReferenceError',
  'SyntaxError',
  'TypeError',
  'URIError',
];

export const viewNames: readonly string[] = [
  'DataView',
  'Int8Array',
  'Uint8Array',
  'Uint8ClampedArray',
  'Int16Array',
  'Uint16Array',
  'Int32Array',
  'Uint32Array',
  'Float16Array',
  'Float32Array',
  'Float64Array',
  'BigInt64Array',
  'BigUint64Array',
];
