import { openSealed } from '../sealing/open.js';
import { Sealed, type Carrier } from '../sealing/value-table.js';
import type { StreamSink } from '../streams/credit-stream.js';
import { DeferredItem } from '../streams/reader.js';

// Opening what other contexts send back to a caller here.

/** A failure that cannot be opened is replaced by the reason for that. */
export function openFailure(error: unknown, carrier: Carrier): unknown {
  if (!(error instanceof Sealed)) return error;
  try {
    return openSealed(error, carrier, 'error')[0][0];
  } catch (reason) {
    return reason;
  }
}

/** Keeps a sealed value's references alive, but unclaimed, until it is read. `read` is given the function that opens it. */
export function deferOpening(
  sealed: Sealed,
  carrier: Carrier,
  root: string,
  read: (open: () => unknown) => unknown,
): DeferredItem {
  const table = sealed.table.pin();
  const take = (): unknown => {
    try {
      return read(() => openSealed(sealed, carrier, root)[0][0]);
    } finally {
      table.unpin();
    }
  };
  return new DeferredItem(take, () => table.unpin());
}

/** Stands between a stream and its reader. */
export function openingSink(sink: StreamSink, carrier: Carrier): StreamSink {
  return {
    item: (value) =>
      sink.item(value instanceof Sealed ? deferOpening(value, carrier, 'item', (open) => open()) : value),
    end: (status, error) => sink.end(status, openFailure(error, carrier)),
  };
}
