// Writes what structured clone would carry as text, and refuses the rest. format.ts describes the form.
import { clone } from '../../../protocol/values/clone.js';
import { isString, tagOf } from '../../../support/values.js';
import { toBase64 } from './base64.js';
import { errorNames, textPrefix, viewNames, type Attachment } from './format.js';

/** Each hole is written out, so `new Array(2 ** 32 - 1)` must not be. */
const maxHoles = 65_536;
/** From this many characters or bytes on, an attachment is cheaper than text. */
const leastAttachmentSize = 4096;

function refuse(what: string): never {
  throw new TypeError(`this channel cannot carry ${what}`);
}

function writeNumber(number: number): string {
  if (Object.is(number, -0)) return '"$-0"';
  return Number.isFinite(number) ? `${number}` : `"$${number}"`;
}

/** An instance of the application's may have a tag of its own, and is cloned as a plain object all the same. */
function isOrdinary(object: object, tag: string): boolean {
  return !(tag in globalThis) && tagOf(clone(object)) === 'Object';
}

/**
 * Writes one message. The JSON is put together here rather than by `JSON.stringify`, which would need a second tree
 * and would call any `toJSON` that it finds. Built-in objects are read by their class's own methods, which throw for a
 * proxy or an imitation; the outbox then tries again with plain copies.
 */
class Encoder {
  readonly #attachments: Attachment[] | undefined;
  readonly #numbers = new Map<object, number>();
  /** The objects of a message mostly have the same keys, and looking one up is quicker than quoting it. */
  #quotedKeys: Map<string, string> | undefined;

  constructor(attachments: Attachment[] | undefined) {
    this.#attachments = attachments;
  }

  /** A batch has neither holes nor named properties, which saves listing its keys. */
  writeBatch(batch: unknown[]): string {
    this.#numbers.set(batch, 0);
    return this.#writeItems(batch);
  }

  write(value: unknown): string {
    switch (typeof value) {
      case 'number':
        return writeNumber(value);
      case 'string':
        return this.#writeString(value);
      case 'boolean':
        return `${value}`;
      case 'undefined':
        return '"$undefined"';
      case 'bigint':
        // Unlike decimal digits, these are read in linear time.
        return `"$x${value.toString(16)}"`;
      case 'object':
        return value === null ? 'null' : this.#writeObject(value);
      default:
        return refuse(`a ${typeof value}`);
    }
  }

  #writeString(text: string): string {
    return this.#attach(text) ?? JSON.stringify(text[0] === '$' ? `$${text}` : text);
  }

  #writeBytes(bytes: Uint8Array): string {
    return this.#attach(bytes) ?? `"${toBase64(bytes)}"`;
  }

  #attach(content: Attachment): string | undefined {
    if (!this.#attachments || content.length < leastAttachmentSize) return undefined;
    return `"$@${this.#attachments.push(content) - 1}"`;
  }

  #writeObject(object: object): string {
    const number = this.#numbers.get(object);
    if (number !== undefined) return `"$#${number}"`;
    this.#numbers.set(object, this.#numbers.size);
    if (Array.isArray(object)) return this.#writeArray(object);
    if (Object.getPrototypeOf(object) !== Object.prototype) {
      const tag = tagOf(object);
      const builtIn = tag === 'Object' ? undefined : this.#writeBuiltIn(object, tag);
      if (builtIn !== undefined) return `["$:${tag}"${builtIn}]`;
      if (tag !== 'Object' && !isOrdinary(object, tag)) refuse(`this ${tag}`);
    }
    return this.#writeFields(object, Object.keys(object));
  }

  #writeFields(object: object, keys: string[]): string {
    const quotedKeys = (this.#quotedKeys ??= new Map<string, string>());
    let text = '{';
    let separator = '';
    for (const key of keys) {
      let quoted = quotedKeys.get(key);
      if (quoted === undefined) quotedKeys.set(key, (quoted = `${JSON.stringify(key)}:`));
      text += separator + quoted + this.write((object as Record<string, unknown>)[key]);
      separator = ',';
    }
    return `${text}}`;
  }

  #writeArray(array: unknown[]): string {
    const keys = Object.keys(array);
    // Indices are listed first.
    let indices = keys.length;
    while (indices > 0 && !isIndex(keys[indices - 1]!, array)) indices--;
    if (array.length - indices > maxHoles) refuse(`an array with over ${maxHoles} holes`);
    const items = this.#writeItems(array);
    return indices === keys.length ? items : `["$:Array",${items},${this.#writeFields(array, keys.slice(indices))}]`;
  }

  #writeItems(items: unknown[]): string {
    let text = '[';
    for (let index = 0, { length } = items; index < length; index++) {
      const item = items[index];
      if (index > 0) text += ',';
      text += item === undefined && !(index in items) ? '"$hole"' : this.write(item);
    }
    return `${text}]`;
  }

  /** Each with a comma before it. */
  #writeParts(parts: Iterable<unknown>): string {
    let text = '';
    for (const part of parts) text += `,${this.write(part)}`;
    return text;
  }

  /** Returns what follows the tag, or nothing for a class that is not known here. */
  #writeBuiltIn(object: object, tag: string): string | undefined {
    switch (tag) {
      case 'Date':
        return this.#writeParts([Date.prototype.getTime.call(object)]);
      case 'Map':
        return this.#writeParts([...Map.prototype.entries.call(object)].flat());
      case 'Set':
        return this.#writeParts([...Set.prototype.values.call(object)]);
      case 'RegExp':
        return this.#writeParts([(object as RegExp).source, (object as RegExp).flags]);
      case 'Boolean':
      case 'Number':
      case 'String':
      case 'BigInt':
        return this.#writeParts([Reflect.apply(Reflect.get(globalThis[tag].prototype, 'valueOf'), object, [])]);
      case 'Error':
        return this.#writeParts(partsOfError(object as Error));
      case 'DOMException':
        return this.#writeParts([(object as DOMException).message, (object as DOMException).name]);
      case 'ArrayBuffer':
        // Its reader would have to reserve the greatest size, on the sender's word.
        if (isResizable(object)) refuse('a resizable ArrayBuffer');
        return `,${this.#writeBytes(new Uint8Array(object as ArrayBuffer))}`;
      default:
        return ArrayBuffer.isView(object) && viewNames.includes(tag) ? this.#writeView(object) : undefined;
    }
  }

  /** A view of a whole buffer shares it with the rest of the message. Any other takes only its own bytes along. */
  #writeView({ buffer, byteOffset, byteLength }: ArrayBufferView): string {
    if (tagOf(buffer) !== 'ArrayBuffer') refuse('shared memory');
    if (byteLength === buffer.byteLength && !isResizable(buffer)) return this.#writeParts([buffer]);
    return `,${this.#writeBytes(new Uint8Array(buffer, byteOffset, byteLength))}`;
  }
}

function isIndex(key: string, array: unknown[]): boolean {
  const index = Number(key) >>> 0;
  return index < array.length && `${index}` === key;
}

function isResizable(buffer: object): boolean {
  return (buffer as { resizable?: boolean }).resizable === true;
}

function partsOfError(error: Error): unknown[] {
  const { name, stack } = error;
  const message = Object.getOwnPropertyDescriptor(error, 'message');
  const cause = Object.getOwnPropertyDescriptor(error, 'cause');
  return [
    errorNames.includes(name) ? name : 'Error',
    message && 'value' in message ? String(message.value) : undefined,
    isString(stack) ? stack : undefined,
    ...(cause && 'value' in cause ? [cause.value] : []),
  ];
}

/** Throws for what cannot be carried. Long strings and bytes are added to `attachments`, if that is given. */
export function encodeMessage(message: unknown, attachments?: Attachment[]): string {
  const encoder = new Encoder(attachments);
  return textPrefix + (Array.isArray(message) ? encoder.writeBatch(message) : encoder.write(message));
}

/** Throws if the value cannot be carried. */
export function probeValue(value: unknown): void {
  new Encoder([]).write(value);
}
