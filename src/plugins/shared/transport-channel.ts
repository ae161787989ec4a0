import { check } from '../../support/arguments.js';
import { soon } from '../../support/clock.js';
import { isFunction, isObject } from '../../support/values.js';
import type { Channel, ChannelListener } from '../../transport/channel.js';

/** What `WireForm.read` gives for data that is not the library's. */
export const foreign = Symbol();

/** How messages look on a transport. */
export interface WireForm {
  /** Throws for a value that the form cannot carry. */
  write(message: unknown): unknown;
  /** Returns the message, or `foreign`. Throws if the data is malformed. */
  read(data: unknown): unknown;
  /** Throws if `write` would for this value. Default: `structuredClone`. */
  readonly probe?: (value: unknown) => void;
}

export interface CarrierListener {
  message(data: unknown): void;
  /** For good. `why` completes a sentence about the other side. */
  closed(why: string, cause?: unknown): void;
}

/** A `Transport` that can say why it has closed. */
export interface Carrier {
  /** Messages come from the event loop, and never from within a call, so they can be read at once. */
  readonly deliversInTasks?: boolean;
  /** Throws if it cannot carry this. */
  send(data: unknown): void;
  /** Returns how to stop listening. */
  listen(listener: CarrierListener): () => void;
}

export interface CarrierTraits extends Pick<Channel, 'kind' | 'needsAllow'> {
  /** Stands for the other side. */
  readonly identity: object;
}

/** A greeting that neither side of the handshake answers, in any release. */
const testMessage = { overlord: 'test' };

/** A channel over anything that carries data in order and says when it has closed. */
export class TransportChannel implements Channel {
  readonly kind: Channel['kind'];
  readonly needsAllow: boolean | undefined;
  readonly probe: WireForm['probe'];
  readonly copiesOnly = true;
  readonly isConnection = true;
  readonly #carrier: Carrier;
  readonly #form: WireForm;
  readonly #identity: object;
  #listener: ChannelListener | undefined;
  #stopListening: (() => void) | undefined;
  #isClosed = false;

  constructor(carrier: Carrier, form: WireForm, { kind, needsAllow, identity }: CarrierTraits) {
    this.kind = kind;
    this.needsAllow = needsAllow;
    this.probe = form.probe;
    this.#carrier = carrier;
    this.#form = form;
    this.#identity = identity;
  }

  identities(): object[] {
    return [this.#identity];
  }

  /** Throws only if the fault lies with this message. If it lies with the carrier, the other side is lost instead. */
  readonly post = (message: unknown): void => {
    if (this.#isClosed) return;
    const data = this.#form.write(message);
    try {
      this.#carrier.send(data);
    } catch (error) {
      const isGreeting = isObject(message) && 'overlord' in message;
      if (!isGreeting && this.#carriesSmallMessages()) throw error;
      this.#close('refused even a small message', error);
    }
  };

  listen(listener: ChannelListener): () => void {
    this.#listener = listener;
    const stop = this.#carrier.listen({
      message: (data) => {
        if (this.#isClosed) return;
        if (this.#carrier.deliversInTasks) this.#receive(data);
        // It may come from within the other side's `send`, or within `listen`, and neither expects an answer yet.
        else soon(() => this.#receive(data));
      },
      closed: (why, cause) => this.#close(why, cause),
    });
    check(isFunction(stop), 'What listen returns', 'a function that stops the listening', stop);
    this.#stopListening = stop;
    return () => this.#detach();
  }

  #carriesSmallMessages(): boolean {
    try {
      this.#carrier.send(this.#form.write(testMessage));
      return true;
    } catch {
      return false;
    }
  }

  #receive(data: unknown): void {
    if (!this.#listener) return;
    let message: unknown;
    try {
      message = this.#form.read(data);
    } catch {
      return this.#listener.unreadable();
    }
    if (message !== foreign) this.#listener.message(message);
  }

  /** What has arrived so far is still delivered. */
  #close(why: string, cause: unknown): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    soon(() => {
      this.#listener?.failed(cause, true);
      this.#listener?.gone(why);
      this.#detach();
    });
  }

  #detach(): void {
    const stop = this.#stopListening;
    this.#listener = this.#stopListening = undefined;
    stop?.();
  }
}
