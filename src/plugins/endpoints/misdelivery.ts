// A transport may carry the application's own data too, so an endpoint ignores whatever it does not recognise. If the
// transport hands over the library's messages in a wrong form, the two sides would thus wait for each other in silence.
import { isObject, isString, tagOf } from '../../support/values.js';
import { isMessageText } from '../shared/text/decode.js';
import { textPrefix } from '../shared/text/format.js';
import type { Carrier } from '../shared/transport-channel.js';

/** How one kind of endpoint tells its messages from those that have arrived in a wrong form. */
export interface Expectation {
  /** The function that makes such an endpoint. */
  readonly maker: string;
  isExpected(data: unknown): boolean;
  /** If this is a message of the library's, says what it came as and what to do. */
  diagnose(data: unknown): string | undefined;
}

const isGreeting = (data: unknown): boolean => isObject(data) && isString(data.overlord);
const useOneKind = 'make the same kind of endpoint on both sides';

function isMessageBytes(data: unknown): boolean {
  const isView = ArrayBuffer.isView(data);
  if (!isView && tagOf(data) !== 'ArrayBuffer') return false;
  const { byteLength } = data as ArrayBuffer | ArrayBufferView;
  if (byteLength < textPrefix.length) return false;
  const start = isView
    ? new Uint8Array(data.buffer, data.byteOffset, textPrefix.length)
    : new Uint8Array(data as ArrayBuffer, 0, textPrefix.length);
  return String.fromCharCode(...start) === textPrefix;
}

function diagnoseWrapping(data: unknown): string | undefined {
  if (isString(data) && /^(?:"overlord:|\{"overlord":)/.test(data))
    return 'as JSON that nobody parsed; do not stringify what send is given';
  if (isObject(data) && (isMessageText(data.data) || isMessageBytes(data.data) || isGreeting(data.data)))
    return "inside an event; pass the event's data to message";
  return undefined;
}

export const expectingText: Expectation = {
  maker: 'createTextEndpoint',
  isExpected: isMessageText,
  diagnose(data) {
    if (isMessageBytes(data)) return 'as bytes; decode them, and pass the string to message';
    return isGreeting(data) ? `as an object; ${useOneKind}` : diagnoseWrapping(data);
  },
};

export const expectingClones: Expectation = {
  maker: 'createEndpoint',
  isExpected: isGreeting,
  diagnose: (data) => (isMessageText(data) || isMessageBytes(data) ? `as text; ${useOneKind}` : diagnoseWrapping(data)),
};

/**
 * Warns once, and only until a message has come in the right form. It does not close the carrier, because on a shared
 * channel such as a window the message may have been meant for another endpoint.
 */
export function warningOfMisdelivery(carrier: Carrier, expectation: Expectation): Carrier {
  let isWatching = true;
  const inspect = (data: unknown): void => {
    const mistake = expectation.diagnose(data);
    isWatching = mistake === undefined && !expectation.isExpected(data);
    if (mistake) console.warn(`${expectation.maker} ignored a message of the library's that arrived ${mistake}`);
  };
  return {
    send: (data) => carrier.send(data),
    listen: (listener) =>
      carrier.listen({
        message(data) {
          if (isWatching) inspect(data);
          listener.message(data);
        },
        closed: (...reason) => listener.closed(...reason),
      }),
  };
}
