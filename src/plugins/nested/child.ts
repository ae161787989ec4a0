import type { Message } from '../../protocol/messages.js';
import { ChildStep } from '../../protocol/protocol.js';
import { tunnel } from '../../protocol/tunnel.js';
import { readValues } from '../../protocol/values/pack.js';
import { failure, type ErrorCode, type MediatorError } from '../../support/errors.js';
import { stopAll } from '../../support/functions.js';
import { disposedEarly } from '../../support/handle.js';
import { isCount, isId, isListOf } from '../../support/values.js';
import { WaitForAnswer } from '../../support/wait.js';
import type { Channel } from '../../transport/channel.js';
import { EndpointBinding } from '../../transport/endpoint-binding.js';
import type { Greeting, Hello, Invite, Refusal, Welcome } from '../../transport/greetings.js';
import { answerWindow } from '../../transport/window.js';
import type { Family, Member } from './family.js';
import { Relay, type RelayOwner } from './relay.js';

interface ChildSettings {
  name: string;
  admits: (origin: string) => boolean;
  allow: unknown;
  connectTimeout: number;
}

/**
 * One `attachChild`. It does what needs the endpoint: checking the origin and watching for loss. At the hub it holds a
 * seat, which counts against the limits whether or not the child is there, and is exchanged for each new connection.
 */
export class Child implements Member {
  readonly ready: WaitForAnswer;
  readonly cleanups: (() => void)[] = [];
  readonly #family: Family;
  readonly #channel: Channel;
  readonly #settings: ChildSettings;
  readonly #line: EndpointBinding<Relay>;
  #seat = 0;
  /** The last one that was passed on. A spoke repeats its hello for each invitation. */
  #hello: Hello | undefined;
  #helloEvent: MessageEvent | undefined;
  /** Why this hub will not have it. The next one is asked afresh. */
  #refusal: MediatorError | undefined;

  constructor(family: Family, channel: Channel, settings: ChildSettings) {
    const { router } = family;
    this.#family = family;
    this.#channel = channel;
    this.#settings = settings;
    this.#line = new EndpointBinding(channel, 'hub', settings.admits, {
      greeted: (greeting, event) => this.#greeted(greeting, event),
      announce: () => this.#invite(),
      broke: (why, cause, isFinal) => {
        if (!this.ready.settled)
          this.ready.abort(this.#reported('CONNECT_FAILED', `${why} before it connected`, cause));
        else if (isFinal && cause) this.#reported('CONTEXT_LOST', why, cause);
        if (isFinal) this.release();
      },
      report: (error) => router.events.report(error),
    });
    this.ready = new WaitForAnswer(router.deadlines, settings.connectTimeout, () => {
      const hint = family.hub ? 'does it call connect()?' : 'its parent has no hub';
      const why = `did not connect within the connectTimeout of ${settings.connectTimeout} ms; ${hint}`;
      return this.#reported('CONNECT_FAILED', why);
    });
    family.members.add(this);
    router.closers.add(this.release);
    // A hub in a service worker may have to be woken.
    router.events.emit('need');
    this.hubChanged();
  }

  readonly release = (): void => {
    const family = this.#family;
    if (!family.members.delete(this)) return;
    family.router.closers.delete(this.release);
    if (!this.ready.settled) this.ready.abort(disposedEarly(`The attachment of "${this.#settings.name}"`));
    stopAll(...this.cleanups)();
    this.#line.close();
    this.#closeSeat('was cut off');
  };

  hubChanged(): void {
    const { hub } = this.#family;
    this.#seat = 0;
    this.#refusal = undefined;
    this.#line.link?.leave();
    if (!hub) return;
    if (hub.revision > 0) this.#openSeat();
    else {
      const message = `attachChild("${this.#settings.name}"): the hub "${hub.context.name}" is too old for children; update it`;
      this.#refused(failure('VERSION_MISMATCH', message, hub.context));
    }
    this.#invite();
  }

  fromHub(message: Message, step: unknown): void {
    if (step === ChildStep.Close) {
      this.#closeSeat('was refused');
      return this.#refused(readValues(message, this.#family.router.errorClasses)[0] as MediatorError);
    }
    const data = message.values[0] as Greeting | unknown[];
    if (Array.isArray(data)) this.#line.link?.toChild(data, message.extras?.moved);
    else if (data.overlord === 'welcome') this.#welcome(data);
    else if (data.overlord === 'refusal') {
      this.#channel.post(data);
      this.#fail(failure(data.code, data.message));
    }
  }

  #invite(): void {
    this.#hello = undefined;
    this.#channel.post({ overlord: 'invite' } satisfies Invite);
  }

  #greeted(greeting: Greeting, event?: MessageEvent): void {
    const { hub } = this.#family;
    if (!hub || greeting.overlord !== 'hello' || !isId(greeting.id) || !isCount(greeting.round)) return;
    const { id, round, versions, clock } = greeting;
    if (id === this.#hello?.id && round === this.#hello.round) return;
    this.#hello = {
      overlord: 'hello',
      id,
      round,
      versions: isListOf(versions, isCount) ? versions : [],
      clock: Number(clock),
    };
    this.#helloEvent = event;
    if (this.#refusal) return this.#tellRefusal(this.#refusal);
    const why = 'was replaced by a new document or connection';
    this.#line.link?.leave(why);
    this.#closeSeat(why);
    this.#openSeat(event?.origin);
    tunnel(hub.outbox, this.#seat, this.#hello);
  }

  #welcome(welcome: Welcome): void {
    const { context, tag } = welcome;
    const { outbox } = this.#family.hub!;
    const seat = this.#seat;
    const owner: RelayOwner = {
      toHub: (data, moved) => tunnel(outbox, seat, data, moved),
      connected: () => this.ready.resolve(),
      ended: (why) => {
        if (seat !== this.#seat) return;
        this.#closeSeat(why);
        if (this.#family.members.has(this)) this.#openSeat();
      },
    };
    const event = this.#helloEvent;
    const ports = event && new MessageChannel();
    const window = ports && { port: ports.port1, source: event.source };
    this.#line.open(tag, (sink) => new Relay(context, tag, sink, owner), window);
    if (ports) answerWindow(event, welcome, ports.port2);
    else this.#channel.post(welcome);
  }

  #openSeat(origin?: string): void {
    const { name, allow } = this.#settings;
    this.#seat = this.#family.openSeat(this, { name, kind: this.#channel.kind, origin, allow });
  }

  #closeSeat(why: string): void {
    this.#family.closeSeat(this.#seat, why);
    this.#seat = 0;
  }

  #refused(error: MediatorError): void {
    this.#refusal = error;
    this.#tellRefusal(error);
    this.#fail(error);
  }

  #tellRefusal({ code, message }: MediatorError): void {
    if (!this.#hello) return;
    const { id, round } = this.#hello;
    this.#channel.post({ overlord: 'refusal', id, round, code, message } satisfies Refusal);
  }

  #fail(error: MediatorError): void {
    this.ready.abort(error);
    this.#family.router.events.report(error);
  }

  #reported(code: ErrorCode, why: string, cause?: unknown): MediatorError {
    const error = failure(code, `The ${this.#channel.kind} "${this.#settings.name}" ${why}`, undefined, cause);
    this.#family.router.events.report(error);
    return error;
  }
}
