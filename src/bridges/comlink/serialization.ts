// Values in the form in which Comlink posts them.
import { transferHandlers, wrap } from 'comlink';
import { clone, withCloneable } from '../../protocol/values/clone.js';
import { ignore } from '../../support/values.js';
import { exposeOnPort } from './lending.js';
import type { WireValue } from './messages.js';

export interface Serialized {
  readonly values: WireValue[];
  readonly moved: object[];
}

export function hasHandler(value: unknown): boolean {
  return [...transferHandlers.values()].some((handler) => handler.canHandle(value));
}

/** Comlink shows the marks of its `transfer` only to an endpoint, so a call is made to one that keeps the message. */
function serializeByComlink(values: readonly unknown[]): Serialized {
  let serialized: Serialized | undefined;
  const call = wrap<(...args: unknown[]) => void>({
    postMessage({ argumentList }: { argumentList: WireValue[] }, moved = []) {
      serialized ??= { values: argumentList, moved };
    },
    addEventListener: ignore,
    removeEventListener: ignore,
  });
  void call(...values);
  return serialized!;
}

/** Applies the transfer handlers. Throws what one of them throws. */
export function serializeValues(values: readonly unknown[], alsoMoved: readonly object[] = []): Serialized {
  const ports = values.map(exposeOnPort);
  const lent = ports.filter((port) => port !== undefined);
  try {
    const rest = serializeByComlink(values.map((value, index) => (ports[index] ? undefined : value)));
    return {
      values: ports.map((port, index) =>
        port ? { type: 'HANDLER', name: 'proxy', value: port } : rest.values[index]!,
      ),
      moved: [...new Set([...lent, ...rest.moved, ...alsoMoved])],
    };
  } catch (error) {
    for (const port of lent) port.close();
    throw error;
  }
}

/** Closes the callback ports of values that will never be posted. In Node they would keep the process alive. */
export function discard({ values }: Serialized): void {
  for (const { name, value } of values) if (name === 'proxy' && value instanceof MessagePort) value.close();
}

/** Passes the values to `cloner`, unwrapping reactive proxies if need be. Throws a `CloneFailure`. */
export function cloneWith<T>(serialized: Serialized, cloner: (serialized: Serialized) => T): T {
  const { values, moved } = serialized;
  const withContents = (contents: readonly unknown[]): T =>
    cloner({ values: values.map((wire, index) => ({ ...wire, value: contents[index] })), moved });
  try {
    return withCloneable(
      values.map(({ value }) => value),
      withContents,
      moved,
    );
  } catch (error) {
    discard(serialized);
    throw error;
  }
}

/** Copies the values as they are now, for a call that has to wait. */
export function snapshot(serialized: Serialized): Serialized {
  return cloneWith(serialized, (plain) => clone(plain, plain.moved));
}
