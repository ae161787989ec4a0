import type { Link } from '../protocol/link.js';
import type { MessageSink } from '../protocol/outbox.js';
import { Op, protocolVersion } from '../protocol/protocol.js';
import { now } from '../support/clock.js';
import { failure, type MediatorError } from '../support/errors.js';
import type { Events } from '../support/events.js';
import { isCount } from '../support/values.js';
import { WaitForAnswer } from '../support/wait.js';
import type { Channel } from './channel.js';
import { EndpointBinding } from './endpoint-binding.js';
import { cloneSample, type Greeting, type Hello, type Welcome } from './greetings.js';
import type { HandshakeRuntime } from './handshake-settings.js';

// The connecting side of the handshake, whose steps greetings.ts numbers.

export interface SpokeSettings {
  /** The spoke's own id, which it keeps from one connection to the next. */
  readonly id: string;
  readonly admits: (origin: string) => boolean;
  readonly connectTimeout: number;
}

/** The spoke, as far as the handshake is concerned. */
export interface Joiner<L extends Link> {
  /** Makes the link that a welcome starts. Throws if the welcome is malformed. */
  createLink(welcome: Welcome, sink: MessageSink): L;
  /** Sends all that the spoke has set up, and all that has waited for a hub. */
  start(link: L): void;
  /** The error for a first connection that has not been made in time. */
  timeoutError(): MediatorError;
  /** No hub will come any more, so sends are to fail at once. `why` completes a sentence about the hub's side. */
  closedForGood?(why: string, cause: unknown): void;
}

/** Connects a spoke to its hub, first and after every cut-off. */
export class SpokeHandshake<L extends Link> {
  /** Resolves at the first connection. */
  readonly ready: WaitForAnswer;
  readonly #channel: Channel;
  readonly #id: string;
  readonly #events: Events;
  readonly #joiner: Joiner<L>;
  readonly #binding: EndpointBinding<L>;
  /** How many links have ended. It tells a new hello from a repeated one. */
  #round = 0;
  /** An invitation came while the link lasted. Between windows, the next hub's can overtake the last one's goodbye. */
  #isInvited = false;
  #isClosed = false;

  constructor(channel: Channel, settings: SpokeSettings, { events, deadlines }: HandshakeRuntime, joiner: Joiner<L>) {
    this.#channel = channel;
    this.#id = settings.id;
    this.#events = events;
    this.#joiner = joiner;
    this.#binding = new EndpointBinding(channel, 'spoke', settings.admits, {
      greeted: (greeting, event) => this.#greeted(greeting, event),
      announce: () => this.sayHello(),
      broke: (why, cause, isFinal) => {
        this.#fail(failure('CONNECT_FAILED', `connect: the hub's ${channel.kind} ${why}`, undefined, cause));
        if (isFinal && channel.isConnection) joiner.closedForGood?.(why, cause);
      },
      report: (error) => events.report(error),
    });
    this.ready = new WaitForAnswer(deadlines, settings.connectTimeout, () => {
      const error = joiner.timeoutError();
      events.report(error);
      return error;
    });
  }

  /** Step 2. Throws what the endpoint throws. */
  sayHello(): void {
    this.#isInvited = false;
    const hello: Hello = {
      overlord: 'hello',
      versions: [protocolVersion],
      id: this.#id,
      round: this.#round,
      clock: now(),
    };
    this.#channel.post({ ...hello, ...cloneSample });
  }

  /** Ends the link, if there is one, and lets go of the endpoint. */
  close(): void {
    this.#isClosed = true;
    this.#binding.close();
  }

  /** Step 1 or step 3 arrives. */
  #greeted(greeting: Greeting, event?: MessageEvent): void {
    const { link } = this.#binding;
    if (greeting.overlord === 'invite') {
      if (!link) return this.sayHello();
      this.#isInvited = true;
      if (this.#channel.isConnection) link.end('was replaced by a new document or connection');
    } else if (greeting.id === this.#id && greeting.round === this.#round && !link) {
      if (greeting.overlord === 'welcome') this.#accept(greeting, event);
      else if (greeting.overlord === 'refusal') this.#fail(failure(greeting.code, greeting.message));
    }
  }

  /** Step 4. */
  #accept(welcome: Welcome, event?: MessageEvent): void {
    const window = event && { port: event.ports[0]!, source: event.source };
    const link = this.#binding.open(welcome.tag, (sink) => this.#joiner.createLink(welcome, sink), window);
    link.clock.compare(welcome.clock);
    if (isCount(welcome.revision)) link.learnRevision(welcome.revision);
    link.whenSynced(() => this.ready.resolve());
    link.cleanups.push(() => {
      this.#round++;
      if (this.#isInvited && !this.#isClosed) this.sayHello();
    });
    this.#joiner.start(link);
    // The hub is not told that all is ready before it could notice this context's death.
    const { locking } = this.#binding;
    const sync = (): void => link.outbox.send(Op.Synced, 0);
    if (locking) void locking.then(sync);
    else sync();
  }

  #fail(error: MediatorError): void {
    if (!this.ready.settled) this.#events.report(error);
    this.ready.abort(error);
  }
}
