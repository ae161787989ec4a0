import type { MessageSink } from '../protocol/outbox.js';
import { check, checkName } from '../support/arguments.js';
import { failure, type ErrorCode, type MediatorError } from '../support/errors.js';
import type { Events } from '../support/events.js';
import { disposedEarly } from '../support/handle.js';
import { isCount, isId, isListOf } from '../support/values.js';
import { WaitForAnswer } from '../support/wait.js';
import type { AttachOptions } from '../types/options.js';
import type { Channel } from './channel.js';
import { EndpointBinding, type BoundLink } from './endpoint-binding.js';
import {
  cameAsJson,
  cloneSample,
  type Greeting,
  type Hello,
  type Invite,
  type Refusal,
  type Welcome,
} from './greetings.js';
import { readConnectTimeout, type HandshakeRuntime } from './handshake-settings.js';
import { readOriginRule } from './origins.js';
import { answerWindow } from './sandbox.js';

// The attaching side of the handshake, whose steps greetings.ts numbers.

export interface HostSettings {
  /** The name of the attached context. */
  readonly name: string;
  readonly admits: (origin: string) => boolean;
  readonly connectTimeout: number;
}

/** Reads the options that `attach` and `attachChild` have in common. */
export function readHostSettings(options: AttachOptions, defaultName: string): HostSettings {
  const { name = defaultName } = options;
  checkName(name, 'name');
  const admits = readOriginRule(options.origin);
  return { name, admits, connectTimeout: readConnectTimeout(options) };
}

export function checkAllowIsGiven({ needsAllow }: Channel, { allow }: AttachOptions): void {
  const expected = '"all" or permissions for this endpoint, since the library cannot tell who is at its other end';
  check(!needsAllow || allow !== undefined, 'allow', expected, allow);
}

/** Whoever decides about the hellos: a hub, or a spoke that asks its hub. */
export interface Host {
  /** A new hello, to be answered by `welcome` or `refuse`, now or later. `origin` is given for a window. */
  greeted(hello: Hello, origin: string | undefined): void;
  /** The endpoint has failed, or has gone for good. Returns whether the host has reported that itself. */
  failed?(why: string, cause: unknown, isFinal: boolean): boolean;
  /** The endpoint has gone for good. */
  gone(): void;
  /** What to suggest when the other side has not connected in time. */
  timeoutHint?(): string | undefined;
}

export const replacedByReconnection = 'was replaced by a new document or connection';

/** Answers an endpoint's hellos for as long as it is attached, and reports what keeps it from connecting. */
export class HostHandshake<L extends BoundLink> {
  /** The host resolves this when the first link has synced. */
  readonly ready: WaitForAnswer;
  readonly #channel: Channel;
  readonly #name: string;
  readonly #events: Events;
  readonly #host: Host;
  readonly #binding: EndpointBinding<L>;
  /** The latest hello. A spoke repeats its hello for each invitation, and only the first is answered. */
  #hello: Hello | undefined;
  /** The event that brought that hello, if it came from a window. */
  #helloEvent: MessageEvent | undefined;
  #hasWarnedOfJson = false;

  constructor(channel: Channel, settings: HostSettings, { events, deadlines }: HandshakeRuntime, host: Host) {
    const { name, admits, connectTimeout } = settings;
    this.#channel = channel;
    this.#name = name;
    this.#events = events;
    this.#host = host;
    this.#binding = new EndpointBinding(channel, 'hub', admits, {
      greeted: (greeting, event) => this.#greeted(greeting, event),
      announce: () => this.invite(),
      broke: (why, cause, isFinal) => this.#broke(why, cause, isFinal),
      report: (error) => events.report(error),
    });
    this.ready = new WaitForAnswer(deadlines, connectTimeout, () => {
      const hint = host.timeoutHint?.() ?? 'does it call connect()?';
      return this.report(
        'CONNECT_FAILED',
        `did not connect within the connectTimeout of ${connectTimeout} ms; ${hint}`,
      );
    });
  }

  get link(): L | undefined {
    return this.#binding.link;
  }

  /** Step 1. Throws what the endpoint throws. */
  invite(): void {
    this.#hello = undefined;
    this.#channel.post({ overlord: 'invite' } satisfies Invite);
  }

  /** Step 3, for a hello that is accepted. Between windows, the welcome brings a private port for the link. */
  welcome(welcome: Welcome, createLink: (sink: MessageSink) => L): void {
    const event = this.#helloEvent;
    if (event) {
      const { port1, port2 } = new MessageChannel();
      this.#binding.open(welcome.tag, createLink, { port: port1, source: event.source });
      answerWindow(event, welcome, port2);
    } else {
      this.#binding.open(welcome.tag, createLink);
      this.#channel.post({ ...welcome, ...cloneSample });
    }
  }

  /** Step 3, for a hello that is refused. If none has come yet, there is nobody to tell. */
  refuse({ code, message }: Pick<Refusal, 'code' | 'message'>): void {
    if (!this.#hello) return;
    const { id, round } = this.#hello;
    this.#channel.post({ overlord: 'refusal', id, round, code, message } satisfies Refusal);
  }

  /** Makes an error about the attached context, and sends it to the `error` event. `why` completes the sentence. */
  report(code: ErrorCode, why: string, cause?: unknown): MediatorError {
    const error = failure(code, `The ${this.#channel.kind} "${this.#name}" ${why}`, this.link?.context, cause);
    this.#events.report(error);
    return error;
  }

  /** Ends the link, if there is one, and lets go of the endpoint. */
  close(): void {
    if (!this.ready.settled) this.ready.abort(disposedEarly(`The attachment of "${this.#name}"`));
    this.#binding.close();
  }

  /** Step 2 arrives. Only checked fields are passed on, since the sender may be anybody. */
  #greeted(greeting: Greeting, event?: MessageEvent): void {
    if (greeting.overlord !== 'hello' || !isId(greeting.id) || !isCount(greeting.round)) return;
    const { id, round, clock } = greeting;
    if (id === this.#hello?.id && round === this.#hello.round) return;
    if (cameAsJson(greeting)) this.#warnOfJson();
    const versions = isListOf(greeting.versions, isCount) ? greeting.versions : [];
    const hello: Hello = { overlord: 'hello', id, round, versions, clock: Number(clock) };
    this.#hello = hello;
    this.#helloEvent = event;
    this.link?.leave(replacedByReconnection);
    this.#host.greeted(hello, event?.origin);
  }

  /** A warning and no refusal, since a program that sends only plain data may have been working over such a channel. */
  #warnOfJson(): void {
    if (this.#hasWarnedOfJson) return;
    this.#hasWarnedOfJson = true;
    const subject = `The ${this.#channel.kind} "${this.#name}"`;
    console.warn(`${subject} carries only JSON, which changes values; use createTextEndpoint on both sides`);
  }

  #broke(why: string, cause: unknown, isFinal: boolean): void {
    if (this.#host.failed?.(why, cause, isFinal)) return;
    if (!this.ready.settled) this.ready.abort(this.report('CONNECT_FAILED', `never connected: it ${why}`, cause));
    // Listening to a Node worker's error keeps Node from showing it, so it is reported here.
    else if (isFinal && cause) this.report('CONTEXT_LOST', why, cause);
    if (isFinal) this.#host.gone();
  }
}
