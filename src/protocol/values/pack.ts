// Takes errors, callbacks and signals out of a list of values before it is cloned, and puts them back afterwards.
import { isSignal } from '../../support/arguments.js';
import { define, getOrMake, isCount, isError, isFunction, isPlainObject, isString } from '../../support/values.js';
import type { Message } from '../messages.js';
import { expect } from '../parse.js';
import { MarkKind, maxValuesInMessage, type Mark } from '../protocol.js';
import { clone, CloneFailure, replaced, withCloneable } from './clone.js';
import { encodeError, ErrorDecoder, type EncodedError, type ErrorClasses } from './error-codec.js';
import { copySmall, sizeOfPrimitive, sizeOfPrimitives, type SmallCopy } from './small-copy.js';

export type Lendable = AbortSignal | ((...args: unknown[]) => unknown);
/** Makes a function or signal reachable from the other side, and returns the number by which it is. */
export interface Lender {
  lend(item: Lendable): number;
}
/** Returns what stands for a lent function or signal on this side. */
export type Borrower = (kind: MarkKind, loan: unknown) => unknown;

export function pack(values: readonly unknown[], redacted: boolean, lender?: Lender): [unknown[], Mark[]] {
  const marks: Mark[] = [];
  /** An object that occurs twice gets one mark's content, and so is one object on the other side too. */
  const made = new Map<unknown, unknown>();
  const errorIds = new Map<Error, number>();
  const take = (item: unknown, index: number, key: string | null): boolean => {
    const mark = (kind: MarkKind, make: () => unknown): boolean =>
      marks.push([kind, index, key, getOrMake(made, item, make)]) > 0;
    if (key === null && isError(item)) return mark(MarkKind.Error, () => encodeError(item, errorIds, redacted));
    if (!lender || !(isFunction(item) || isSignal(item))) return false;
    if (!isFunction(item) && item.aborted)
      return mark(MarkKind.AbortedSignal, () =>
        encodeError(new Error('', { cause: item.reason }), errorIds, redacted, 'cause'),
      );
    // The lender hears of every mark, since arguments that come back are matched to its items by their order.
    const loan = lender.lend(item);
    return mark(isFunction(item) ? MarkKind.Callback : MarkKind.Signal, () => loan);
  };
  /** The plain objects that lend nothing, so that none is searched twice. */
  const searched = new Set<object>();
  const packed = values.map((value, index) => {
    try {
      if (take(value, index, null)) return undefined;
      if (!lender || !isPlainObject(value) || searched.has(value)) return value;
      const lent = Object.keys(value).filter((key) => take(value[key], index, key));
      if (lent.length === 0) {
        searched.add(value);
        return value;
      }
      if (marks.length > maxValuesInMessage) throw new RangeError('it has too many callbacks');
      const standIn = getOrMake(made, value, () => ({ ...value })) as Record<string, unknown>;
      for (const key of lent) standIn[key] = undefined;
      replaced.set(standIn, value);
      return standIn;
    } catch (error) {
      throw new CloneFailure(`[${index}]`, error);
    }
  });
  return [packed, marks];
}

/** Roughly what the keys and the class names of an encoded error take, and the keys of each of its fields. */
const errorOverhead = 64;
const fieldOverhead = 20;

/** Infinity unless there is one error, and all its fields are primitives. */
function sizeOfPlainError(errors: readonly EncodedError[]): number {
  if (errors.length > 1) return Infinity;
  const { name, message, fields } = errors[0]!;
  let size = errorOverhead + sizeOfPrimitive(name) + sizeOfPrimitive(message);
  for (const { key, value, list } of fields)
    size += list ? Infinity : fieldOverhead + key.length + sizeOfPrimitive(value);
  return size;
}

/**
 * Copies the values and the marks that `pack` has made in one go, which is incomplete if they share anything. The usual
 * failure, one error with plain fields, holds nothing of its sender's and so is its own copy.
 */
export function copyPacked(packed: unknown[], marks: Mark[]): SmallCopy | undefined {
  const [kind, , , content] = marks[0]!;
  const isOneError = marks.length === 1 && kind === MarkKind.Error;
  const size = isOneError ? sizeOfPrimitives(packed) + sizeOfPlainError(content as EncodedError[]) : Infinity;
  return size < Infinity ? { values: [packed, marks], isComplete: true, size } : copySmall([packed, marks]);
}

/** Writes into the objects among `values`, since anything there may refer to them. */
export function unpack(
  values: readonly unknown[],
  marks: readonly Mark[],
  classes: ErrorClasses,
  borrow?: Borrower,
): unknown[] {
  const result = [...values];
  const made = new Map<unknown, unknown>();
  const errors = new ErrorDecoder(classes);
  for (const mark of marks) {
    const [kind, index, key, content] = mark;
    expect(isCount(index) && index < values.length);
    // Arguments that come back have 0 for every loan.
    const item = getOrMake(made, content || mark, () => {
      if (kind === MarkKind.Error) return errors.decode(content);
      expect(borrow);
      return kind === MarkKind.AbortedSignal ? AbortSignal.abort(errors.decode(content).cause) : borrow(kind, content);
    });
    if (key === null) result[index] = item;
    else {
      const holder = values[index];
      expect(isString(key) && isPlainObject(holder));
      define(holder, key, item);
    }
  }
  return result;
}

/** The values of a message that lends nothing. */
export function readValues({ values, extras }: Message, classes: ErrorClasses): unknown[] {
  return extras ? unpack(values, extras.marks, classes) : values;
}

/**
 * The values as another context would get them now, for a send that has to wait. No list of arguments is ever changed,
 * so one of primitives is its own snapshot. Throws a `CloneFailure`.
 */
export function snapshot(
  values: readonly unknown[],
  classes: ErrorClasses,
  lends = false,
  moved?: object[],
): unknown[] {
  const copy = copySmall(values, moved !== undefined);
  if (copy?.isComplete && !moved) return copy.values as unknown[];
  const lent: Lendable[] = [];
  const [packed, marks] = pack(copy?.values ?? values, false, lends ? { lend: (item) => lent.push(item) } : undefined);
  const [clones, arrived, clonedMarks] = withCloneable(
    packed,
    (plain) => clone([plain, moved, marks] as const, moved),
    moved,
  );
  // What was moved lives on in new objects, and those are the ones to move next.
  arrived?.forEach((item, index) => (moved![index] = item));
  return unpack(clones, clonedMarks, classes, (_, loan) => lent[(loan as number) - 1]);
}
