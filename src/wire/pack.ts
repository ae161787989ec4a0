// Takes errors, callbacks and signals out of a list of values before it is cloned, and puts them back afterwards.
import { isSignal } from '../support/arguments.js';
import { define, isCount, isFunction, isPlainObject, isString } from '../support/values.js';
import { CloneFailure, withCloneable } from './clone.js';
import { decodeError, encodeError, isError, type ErrorClasses } from './error-codec.js';
import type { Message } from './messages.js';
import { expect } from './parse.js';
import { MarkKind, type Mark } from './protocol.js';
import { copySmall } from './small-copy.js';

export type Lendable = AbortSignal | ((...args: unknown[]) => unknown);
/** Makes a function or signal reachable from the other side, and returns the number by which it is. */
export interface Lender {
  lend(item: Lendable): number;
}
/** Returns what stands for a lent function or signal on this side. */
export type Borrower = (kind: MarkKind, loan: unknown) => unknown;

export function pack(values: readonly unknown[], redacted: boolean, lender?: Lender): [unknown[], Mark[]] {
  const marks: Mark[] = [];
  const lend = (item: unknown, index: number, key: string | null): boolean => {
    if (!lender || !(isFunction(item) || isSignal(item))) return false;
    if (isFunction(item)) marks.push([MarkKind.Callback, index, key, lender.lend(item)]);
    else if (!item.aborted) marks.push([MarkKind.Signal, index, key, lender.lend(item)]);
    else marks.push([MarkKind.AbortedSignal, index, key, encodeError(new Error('', { cause: item.reason }), redacted)]);
    return true;
  };
  const packed = values.map((value, index) => {
    try {
      if (lend(value, index, null)) return undefined;
      if (isError(value)) return void marks.push([MarkKind.Error, index, null, encodeError(value, redacted)]);
      if (!lender || !isPlainObject(value)) return value;
      const lent = Object.keys(value).filter((key) => lend(value[key], index, key));
      return lent.length > 0 ? { ...value, ...Object.fromEntries(lent.map((key) => [key, undefined])) } : value;
    } catch (error) {
      throw new CloneFailure(`[${index}]`, error);
    }
  });
  return [packed, marks];
}

/** Leaves `values` as they are, so that they can be unpacked for each receiver. */
export function unpack(
  values: readonly unknown[],
  marks: readonly Mark[],
  classes: ErrorClasses,
  borrow?: Borrower,
): unknown[] {
  const result = [...values];
  for (const [kind, index, key, content] of marks) {
    expect(isCount(index) && index < values.length);
    let item: unknown;
    if (kind === MarkKind.Error) item = decodeError(content, classes);
    else {
      expect(borrow);
      item =
        kind === MarkKind.AbortedSignal
          ? AbortSignal.abort(decodeError(content, classes).cause)
          : borrow(kind, content);
    }
    if (key === null) result[index] = item;
    else {
      const holder = values[index];
      expect(isString(key) && isPlainObject(holder));
      if (result[index] === holder) result[index] = { ...holder };
      define(result[index] as object, key, item);
    }
  }
  return result;
}

/** The values of a message that lends nothing. */
export function readValues({ values, extras }: Message, classes: ErrorClasses): unknown[] {
  return extras ? unpack(values, extras.marks, classes) : values;
}

/** The values as another context would get them now, for a send that has to wait. Throws a `CloneFailure`. */
export function snapshot(
  values: readonly unknown[],
  classes: ErrorClasses,
  lends = false,
  moved?: object[],
): unknown[] {
  const small = !moved && copySmall(values);
  if (small) return [...small];
  const lent: Lendable[] = [];
  const [packed, marks] = pack(values, false, lends ? { lend: (item) => lent.push(item) - 1 } : undefined);
  const [clones, arrived] = withCloneable(
    packed,
    (plain) => structuredClone([plain, moved] as const, { transfer: moved as Transferable[] }),
    moved,
  );
  // What was moved lives on in new objects, and those are the ones to move next.
  arrived?.forEach((item, index) => (moved![index] = item));
  return unpack(clones, marks, classes, (_, loan) => lent[loan as number]);
}
