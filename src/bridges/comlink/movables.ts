// A message does not say which objects were moved with it. But an object that cannot be copied must have been moved,
// and must be moved again to be passed on.
import { transfer } from '../../protocol/values/transfer.js';
import { isFunction, isObject, partsOf } from '../../support/values.js';

const uncopyable = new Set([
  'MessagePort',
  'ReadableStream',
  'WritableStream',
  'TransformStream',
  'OffscreenCanvas',
  'MediaStreamTrack',
  'MediaSourceHandle',
  'RTCDataChannel',
  'FileHandle',
]);

/** Goes by the name of the class, since Node's ports have no tag and a test runner's realm has other classes. */
function isUncopyable(value: object): boolean {
  const constructor: unknown = (Object.getPrototypeOf(value) as object | null)?.constructor;
  return isFunction(constructor) && uncopyable.has(constructor.name);
}

export function findMovables(arrived: unknown): object[] {
  if (!isObject(arrived)) return [];
  const movables: object[] = [];
  const objects = new Set<object>([arrived]);
  // A Set's loop also visits what is added during it.
  for (const value of objects) {
    if (isUncopyable(value)) movables.push(value);
    else if (!ArrayBuffer.isView(value)) {
      const parts = partsOf(value);
      for (const part of parts) if (isObject(part)) objects.add(part);
    }
  }
  return movables;
}

/** Marks a value that has arrived from Comlink for its next send. Returns it. */
export function markMovables(arrived: unknown): unknown {
  const movables = findMovables(arrived);
  return movables.length > 0 ? transfer(arrived as object, movables) : arrived;
}
