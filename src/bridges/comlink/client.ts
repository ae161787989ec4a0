import { isStream, openStream } from '../../plugin-api.js';
import { CloneFailure } from '../../protocol/values/clone.js';
import { takeMarked } from '../../protocol/values/transfer.js';
import { abortError } from '../../support/abort.js';
import { failure } from '../../support/errors.js';
import { ignore, isListOf, isString } from '../../support/values.js';
import { openLink, type EndpointLink } from './endpoint.js';
import type { ExposedApi } from './exposed-api.js';
import { prepareForComlink, wrapClientCallback } from './lending.js';
import { isRequest, postRejection, readValue, type Message } from './messages.js';
import { findMovables, markMovables } from './movables.js';
import { exposeReference, isReference, releaseUndelivered } from './references.js';
import { cloneWith, discard, serializeValues, type Serialized } from './serialization.js';

function endStreams(streams: object[]): void {
  const end = async (stream: object): Promise<unknown> =>
    openStream(stream).stop(abortError('A Comlink client cannot read a stream'));
  // Nobody is left to hear of a failure to stop.
  for (const stream of streams) end(stream).catch(ignore);
}

/**
 * Serves one `Comlink.wrap`. Comlink's own `expose` is not used, because it would follow any path, and a method's
 * `constructor` is `Function`.
 */
export class ComlinkClient {
  readonly #api: ExposedApi;
  readonly #link: EndpointLink;
  readonly #onClose: () => void;
  /** The names of the calls that are still owed an answer, by their ids. */
  readonly #running = new Map<unknown, string>();
  /**
   * The client of the endpoint on which the first of a chain of references was asked for. A browser's port does not
   * say that its other side has gone, so references are released when that endpoint is lost.
   */
  readonly #anchor: ComlinkClient;
  /** The clients of references, whose anchor this is. */
  readonly #dependents = new Set<ComlinkClient>();
  #isReleased = false;

  constructor(api: ExposedApi, endpoint: unknown, onClose = ignore, anchor?: ComlinkClient) {
    this.#api = api;
    this.#onClose = onClose;
    this.#link = openLink(endpoint, {
      message: (message) => isRequest(message) && this.#receive(message),
      gone: () => this.close(),
    });
    api.clients.add(this);
    this.#anchor = anchor ?? this;
    if (anchor) anchor.#dependents.add(this);
  }

  /** Comlink has no deadlines, so calls under way are rejected now. */
  close(): void {
    if (!this.#api.clients.delete(this)) return;
    for (const [id, call] of this.#running) {
      const error = failure('CLOSED', `${call} was under way when exposeToComlink ended; it may still run`);
      postRejection(this.#link.post, id, error);
    }
    this.#running.clear();
    this.#link.stop();
    this.#onClose();
    for (const dependent of this.#dependents) dependent.close();
    if (this.#api.clients.size === 0) this.#api.deserted?.();
    if (this.#anchor.#dependents.delete(this)) this.#anchor.#closeIfDone();
  }

  /** Closing waits for running calls, because garbage collection can release a proxy whose call is still awaited. It waits for references too, which outlive the proxy that gave them. */
  #closeIfDone(): void {
    if (this.#isReleased && this.#running.size + this.#dependents.size === 0) this.close();
  }

  #receive({ id, type, path, argumentList = [] }: Message): void {
    const { post } = this.#link;
    const api = this.#api;
    try {
      if (type === 'RELEASE') {
        post({ id, type: 'RAW', value: undefined });
        this.#isReleased = true;
        return this.#closeIfDone();
      }
      if (type === 'ENDPOINT') return this.#addEndpoint(id);
      const steps = isListOf(path, isString) ? path : [];
      const call = [api.name, ...steps].join('.');
      const method = type === 'APPLY' && api.find(steps);
      if (!method)
        throw new TypeError(`Only the methods of "${api.name}" can be called: refused ${String(type)} ${call}`);
      if (!Array.isArray(argumentList)) throw new TypeError('Malformed Comlink message');
      const args = argumentList.map((wire) => wrapClientCallback(markMovables(readValue(wire))));
      this.#running.set(id, call);
      void this.#answer(id, call, method(...args));
    } catch (error) {
      this.#running.delete(id);
      postRejection(post, id, error);
    }
  }

  /** Answers `remote[Comlink.createEndpoint]()` with a port to a new client. */
  #addEndpoint(id: unknown): void {
    const { port1, port2 } = new MessageChannel();
    this.#link.post({ id, type: 'RAW', value: port2 }, [port2]);
    new ComlinkClient(this.#api, port1, () => port1.close(), this.#api.isReference ? this.#anchor : undefined);
  }

  /** Answers with a port on which the reference is served, which is how Comlink sends a proxy. */
  #postReference(id: unknown, call: string, reference: object): void {
    const { port1, port2 } = new MessageChannel();
    const client = new ComlinkClient(exposeReference(reference, `${call}()`), port1, () => port1.close(), this.#anchor);
    try {
      this.#link.post({ id, type: 'HANDLER', name: 'proxy', value: port2 }, [port2]);
    } catch (error) {
      client.close();
      throw error;
    }
  }

  async #answer(id: unknown, call: string, outcome: unknown): Promise<void> {
    const { post } = this.#link;
    let result: unknown;
    try {
      result = await outcome;
      const parts = this.#api.isFanOut ? (result as unknown[]) : [result];
      const streams = parts.filter(isStream);
      if (!this.#running.has(id)) {
        releaseUndelivered(result);
        return endStreams(streams);
      }
      const marked = takeMarked(parts);
      if (isReference(result)) return this.#postReference(id, call, result);
      const serialized = serializeValues([prepareForComlink(result)], marked);
      this.#refuseStreams(call, serialized, streams);
      this.#postResult(id, serialized);
    } catch (error) {
      const hasReferences = releaseUndelivered(result);
      if (this.#running.has(id))
        postRejection(post, id, error instanceof CloneFailure ? unserializable(call, error, hasReferences) : error);
    } finally {
      this.#running.delete(id);
      this.#closeIfDone();
    }
  }

  #postResult(id: unknown, serialized: Serialized): void {
    const send = ({ values, moved }: Serialized): void => this.#link.post({ id, ...values[0] }, moved);
    try {
      cloneWith(serialized, send);
    } catch (error) {
      // A port that another context has moved here bears no mark. It is looked for only now, since few results have one.
      const movables = serialized.moved.length > 0 ? [] : findMovables(serialized.values[0]!.value);
      if (movables.length === 0) throw error;
      cloneWith({ ...serialized, moved: movables }, send);
    }
  }

  /** Throws if the result holds a stream, unless a transfer handler has taken it or it is to be moved. */
  #refuseStreams(call: string, serialized: Serialized, streams: object[]): void {
    if (serialized.values[0]!.type === 'HANDLER' || streams.every((stream) => serialized.moved.includes(stream)))
      return;
    discard(serialized);
    endStreams(streams);
    const message = `${call} returned a stream, which a Comlink client cannot read; return an array, or take a callback`;
    throw failure('NOT_CLONEABLE', message);
  }
}

/** The class and the message are Comlink's, which its clients may look for. */
function unserializable(call: string, { path }: CloneFailure, hasReferences: boolean): TypeError {
  const hint = hasReferences ? '; a Comlink client can be given a reference only as a whole result' : '';
  const cause = `${call}: result${path.replace('[0]', '')} cannot be cloned${hint}`;
  return Object.assign(new TypeError('Unserializable return value', { cause }), { code: 'NOT_CLONEABLE' });
}
