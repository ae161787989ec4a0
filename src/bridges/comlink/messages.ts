// What Comlink sends. A request is `{ id, type, path, argumentList }`, and its answer a wire value with that `id`.
import { transferHandlers, type TransferHandler } from 'comlink';
import { failure } from '../../support/errors.js';
import { isObject, isString } from '../../support/values.js';

export type Message = Record<string, unknown>;
export type Post = (message: Message, moved?: readonly object[]) => void;

export interface WireValue {
  type: 'RAW' | 'HANDLER';
  /** The name of the transfer handler. */
  name?: string;
  value: unknown;
}

/** Tells requests from answers, which arrive on the same endpoint when both sides expose something. */
export function isRequest({ type }: Message): boolean {
  return isString(type) && ['GET', 'SET', 'APPLY', 'CONSTRUCT', 'ENDPOINT', 'RELEASE'].includes(type);
}

export function handlerNamed(name: unknown): TransferHandler<unknown, unknown> {
  const handler = transferHandlers.get(name as string);
  if (handler) return handler;
  const message = `A value needs the transfer handler "${String(name)}"; set it in Comlink.transferHandlers on both sides`;
  throw failure('NOT_CLONEABLE', message);
}

/** Throws what the other side threw, if the value stands for that. */
export function readValue(wire: unknown): unknown {
  if (!isObject(wire)) throw new TypeError('Malformed Comlink message');
  return wire.type === 'HANDLER' ? handlerNamed(wire.name).deserialize(wire.value) : wire.value;
}

function postThrown(post: Post, id: unknown, thrown: unknown): void {
  const [value, moved] = handlerNamed('throw').serialize({ value: thrown });
  // Comlink sends only the name, message and stack, but puts on the error whatever arrives.
  if (isObject(value) && value.isError && isObject(value.value) && isObject(thrown)) {
    for (const key of ['code', 'cause']) if (isString(thrown[key])) value.value[key] ??= thrown[key];
  }
  post({ id, type: 'HANDLER', name: 'throw', value }, moved);
}

/** Never throws: a request without an answer leaves its client waiting for ever. */
export function postRejection(post: Post, id: unknown, thrown: unknown): void {
  try {
    postThrown(post, id, thrown);
  } catch {
    try {
      postThrown(post, id, new TypeError('Unserializable thrown value'));
    } catch {
      // The endpoint takes nothing any more, so nobody is left to tell.
    }
  }
}
