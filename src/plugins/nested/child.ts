import type { Plugin } from '../../plugin-api.js';
import type { Message } from '../../protocol/messages.js';
import { ChildStep } from '../../protocol/protocol.js';
import { tunnel } from '../../protocol/tunnel.js';
import { readValues } from '../../protocol/values/pack.js';
import { failure, type MediatorError } from '../../support/errors.js';
import type { Channel } from '../../transport/channel.js';
import type { Greeting, Hello, Welcome } from '../../transport/greetings.js';
import { HostHandshake, replacedByReconnection, type Host, type HostSettings } from '../../transport/host-handshake.js';
import type { Family, FamilyMember } from './family.js';
import { Relay, type RelayOwner } from './relay.js';

/**
 * One `attachChild`. The parent does what needs the endpoint: it checks the origin and watches for loss. The hub decides
 * about each hello, and knows the child by an id that the parent opens there. That id counts against the hub's limits
 * whether or not the child is connected, and is exchanged for a new one with each connection.
 */
export class Child implements Plugin, Host, FamilyMember {
  readonly gone: () => void;
  readonly #family: Family;
  readonly #kind: Channel['kind'];
  readonly #name: string;
  readonly #allow: unknown;
  readonly #handshake: HostHandshake<Relay>;
  /** The child's id at the hub, or 0 while none is open there. */
  #childId = 0;
  /** Why the present hub will not have this child. The next hub is asked afresh. */
  #refusal: MediatorError | undefined;

  constructor(family: Family, channel: Channel, settings: HostSettings, allow: unknown, dispose: () => void) {
    this.gone = dispose;
    this.#family = family;
    this.#kind = channel.kind;
    this.#name = settings.name;
    this.#allow = allow;
    this.#handshake = new HostHandshake(channel, settings, family.router, this);
  }

  get ready(): Promise<void> {
    return this.#handshake.ready.promise;
  }

  start(): void {
    this.#family.members.add(this);
    this.#family.router.demand?.sending();
    this.hubChanged();
  }

  stop(): void {
    this.#family.members.delete(this);
    this.#handshake.close();
    this.#closeAtHub('was cut off');
  }

  timeoutHint(): string | undefined {
    return this.#family.hub ? undefined : 'its parent has no hub';
  }

  hubChanged(): void {
    const { hub } = this.#family;
    this.#childId = 0;
    this.#refusal = undefined;
    this.#handshake.link?.leave();
    if (!hub) return;
    if (hub.capabilities.children) this.#openAtHub();
    else {
      const message = `attachChild("${this.#name}"): the hub "${hub.context.name}" is too old for children; update it`;
      this.#refuseForGood(failure('VERSION_MISMATCH', message, hub.context));
    }
    this.#handshake.invite();
  }

  /** Without a hub the hello goes unanswered, and the child is invited again when there is one. */
  greeted(hello: Hello, origin: string | undefined): void {
    const { hub } = this.#family;
    if (!hub) return;
    if (this.#refusal) return this.#handshake.refuse(this.#refusal);
    this.#closeAtHub(replacedByReconnection);
    this.#openAtHub(origin);
    tunnel(hub.outbox, this.#childId, hello);
  }

  fromHub(message: Message, step: unknown): void {
    if (step === ChildStep.Close) {
      this.#closeAtHub('was refused');
      return this.#refuseForGood(readValues(message, this.#family.router.errorClasses)[0] as MediatorError);
    }
    const data = message.values[0] as Greeting | unknown[];
    if (Array.isArray(data)) this.#handshake.link?.toChild(data, message.extras?.moved);
    else if (data.overlord === 'welcome') this.#welcome(data);
    else if (data.overlord === 'refusal') this.#refuse(failure(data.code, data.message));
  }

  #welcome(welcome: Welcome): void {
    const { outbox } = this.#family.hub!;
    const childId = this.#childId;
    const owner: RelayOwner = {
      toHub: (data, moved) => tunnel(outbox, childId, data, moved),
      connected: () => this.#handshake.ready.resolve(),
      ended: (why) => {
        if (childId !== this.#childId) return;
        this.#closeAtHub(why);
        if (this.#family.members.has(this)) this.#openAtHub();
      },
    };
    this.#handshake.welcome(welcome, (sink) => new Relay(welcome, sink, owner));
  }

  #openAtHub(origin?: string): void {
    this.#childId = this.#family.openChild(this, { name: this.#name, kind: this.#kind, origin, allow: this.#allow });
  }

  #closeAtHub(why: string): void {
    this.#family.closeChild(this.#childId, why);
    this.#childId = 0;
  }

  #refuseForGood(error: MediatorError): void {
    this.#refusal = error;
    this.#refuse(error);
  }

  #refuse(error: MediatorError): void {
    this.#handshake.refuse(error);
    this.#handshake.ready.abort(error);
    this.#family.router.events.report(error);
  }
}
