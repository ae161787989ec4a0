// Values in the form in which Comlink posts them.
import { transferHandlers, wrap } from 'comlink';
import { clone, withCloneable } from '../../protocol/values/clone.js';
import { ignore } from '../../support/values.js';
import { lend } from './lending.js';
import type { WireValue } from './messages.js';

export interface Parcel {
  readonly values: WireValue[];
  readonly moved: object[];
}

export function hasHandler(value: unknown): boolean {
  return [...transferHandlers.values()].some((handler) => handler.canHandle(value));
}

/** Comlink shows the marks of its `transfer` only to an endpoint, so a call is made to one that keeps the message. */
function serialize(values: readonly unknown[]): Parcel {
  let parcel: Parcel | undefined;
  const call = wrap<(...args: unknown[]) => void>({
    postMessage({ argumentList }: { argumentList: WireValue[] }, moved = []) {
      parcel ??= { values: argumentList, moved };
    },
    addEventListener: ignore,
    removeEventListener: ignore,
  });
  void call(...values);
  return parcel!;
}

/** Applies the transfer handlers. Throws what one of them throws. */
export function createParcel(values: readonly unknown[], alsoMoved: readonly object[] = []): Parcel {
  const ports = values.map(lend);
  const lent = ports.filter((port) => port !== undefined);
  try {
    const rest = serialize(values.map((value, index) => (ports[index] ? undefined : value)));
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

/** For a parcel that will never be posted. In Node, the port of a callback keeps the process alive. */
export function discard({ values }: Parcel): void {
  for (const { name, value } of values) if (name === 'proxy' && value instanceof MessagePort) value.close();
}

/** Gives a parcel to something that clones it, seeing through reactive proxies. Throws a `CloneFailure`. */
export function handOver<T>(parcel: Parcel, cloner: (parcel: Parcel) => T): T {
  const { values, moved } = parcel;
  const withContents = (contents: readonly unknown[]): T =>
    cloner({ values: values.map((wire, index) => ({ ...wire, value: contents[index] })), moved });
  try {
    return withCloneable(
      values.map(({ value }) => value),
      withContents,
      moved,
    );
  } catch (error) {
    discard(parcel);
    throw error;
  }
}

/** The parcel as of now, for a call that has to wait. */
export function snapshotOf(parcel: Parcel): Parcel {
  return handOver(parcel, (plain) => clone(plain, plain.moved));
}
