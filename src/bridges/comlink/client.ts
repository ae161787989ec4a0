import { CloneFailure } from '../../protocol/values/clone.js';
import { takeMarked } from '../../protocol/values/transfer.js';
import { abortError } from '../../support/abort.js';
import { failure } from '../../support/errors.js';
import { ignore, isListOf, isString } from '../../support/values.js';
import { isStream, openStream } from './core.js';
import { openLink, type Link } from './endpoint.js';
import { lendingTo, passOn } from './lending.js';
import { isRequest, postRejection, readValue, type Message } from './messages.js';
import { findMovables, markMovables } from './movables.js';
import { createParcel, discard, handOver, type Parcel } from './parcel.js';

/** What the clients of one `exposeToComlink` share. */
export interface Service {
  readonly name: string;
  /** A result is the list of each receiver's. */
  readonly isFanOut: boolean;
  readonly clients: Set<ComlinkClient>;
  /** The facade's method that a client's path stands for. */
  find(path: string[]): ((...args: unknown[]) => unknown) | undefined;
}

function endStreams(streams: object[]): void {
  const end = async (stream: object): Promise<unknown> =>
    openStream(stream).stop(abortError('A Comlink client cannot read a stream'));
  // Nobody is left to hear of a failure to stop.
  for (const stream of streams) end(stream).catch(ignore);
}

/** The other side of a `Comlink.wrap`. Comlink's own `expose` would walk any path, and a method's `constructor` is `Function`. */
export class ComlinkClient {
  readonly #service: Service;
  readonly #link: Link;
  readonly #onClose: () => void;
  /** Calls that are owed an answer: the name of each by its id. */
  readonly #running = new Map<unknown, string>();
  #isReleased = false;

  constructor(service: Service, endpoint: unknown, onClose = ignore) {
    this.#service = service;
    this.#onClose = onClose;
    this.#link = openLink(endpoint, {
      message: (message) => isRequest(message) && this.#receive(message),
      gone: () => this.close(),
    });
    service.clients.add(this);
  }

  /** Comlink has no deadlines, so calls under way are rejected now. */
  close(): void {
    if (!this.#service.clients.delete(this)) return;
    for (const [id, call] of this.#running) {
      const error = failure('CLOSED', `${call} was under way when exposeToComlink ended; it may still run`);
      postRejection(this.#link.post, id, error);
    }
    this.#running.clear();
    this.#link.stop();
    this.#onClose();
  }

  /** Garbage collection releases a proxy too, even one whose call is still awaited. */
  #closeIfDone(): void {
    if (this.#isReleased && this.#running.size === 0) this.close();
  }

  #receive({ id, type, path, argumentList = [] }: Message): void {
    const { post } = this.#link;
    const service = this.#service;
    try {
      if (type === 'RELEASE') {
        post({ id, type: 'RAW', value: undefined });
        this.#isReleased = true;
        return this.#closeIfDone();
      }
      if (type === 'ENDPOINT') return this.#addEndpoint(id);
      const steps = isListOf(path, isString) ? path : [];
      const call = [service.name, ...steps].join('.');
      const method = type === 'APPLY' && service.find(steps);
      if (!method)
        throw new TypeError(`Only the methods of "${service.name}" can be called: refused ${String(type)} ${call}`);
      if (!Array.isArray(argumentList)) throw new TypeError('Malformed Comlink message');
      const args = argumentList.map((wire) => lendingTo(markMovables(readValue(wire))));
      this.#running.set(id, call);
      void this.#answer(id, call, method(...args));
    } catch (error) {
      this.#running.delete(id);
      postRejection(post, id, error);
    }
  }

  /** For `remote[Comlink.createEndpoint]()`. */
  #addEndpoint(id: unknown): void {
    const { port1, port2 } = new MessageChannel();
    this.#link.post({ id, type: 'RAW', value: port2 }, [port2]);
    new ComlinkClient(this.#service, port1, () => port1.close());
  }

  async #answer(id: unknown, call: string, outcome: unknown): Promise<void> {
    const { post } = this.#link;
    try {
      const result = await outcome;
      const parts = this.#service.isFanOut ? (result as unknown[]) : [result];
      const streams = parts.filter(isStream);
      if (!this.#running.has(id)) return endStreams(streams);
      const marked = takeMarked(parts);
      const parcel = createParcel([passOn(result)], marked);
      this.#refuseStreams(call, parcel, streams);
      this.#postResult(id, parcel);
    } catch (error) {
      if (this.#running.has(id))
        postRejection(post, id, error instanceof CloneFailure ? unserializable(call, error) : error);
    } finally {
      this.#running.delete(id);
      this.#closeIfDone();
    }
  }

  #postResult(id: unknown, parcel: Parcel): void {
    const send = ({ values, moved }: Parcel): void => this.#link.post({ id, ...values[0] }, moved);
    try {
      handOver(parcel, send);
    } catch (error) {
      // A port that another context has moved here bears no mark. It is looked for only now, since few results have one.
      const movables = parcel.moved.length > 0 ? [] : findMovables(parcel.values[0]!.value);
      if (movables.length === 0) throw error;
      handOver({ ...parcel, moved: movables }, send);
    }
  }

  /** Unless a transfer handler has taken them, or they are to be moved. */
  #refuseStreams(call: string, parcel: Parcel, streams: object[]): void {
    if (parcel.values[0]!.type === 'HANDLER' || streams.every((stream) => parcel.moved.includes(stream))) return;
    discard(parcel);
    endStreams(streams);
    const message = `${call} returned a stream, which a Comlink client cannot read; return an array, or take a callback`;
    throw failure('NOT_CLONEABLE', message);
  }
}

/** The class and the message are Comlink's, which its clients may look for. */
function unserializable(call: string, { path }: CloneFailure): TypeError {
  const cause = `${call}: result${path.replace('[0]', '')} cannot be cloned`;
  return Object.assign(new TypeError('Unserializable return value', { cause }), { code: 'NOT_CLONEABLE' });
}
