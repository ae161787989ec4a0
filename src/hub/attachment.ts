import type { Plugin } from '../core/mediator/plugin.js';
import { protocolRevision } from '../protocol/capabilities.js';
import { protocolVersion } from '../protocol/protocol.js';
import { check } from '../support/arguments.js';
import { now } from '../support/clock.js';
import { failure, type ErrorCode } from '../support/errors.js';
import { createId } from '../support/values.js';
import type { Channel } from '../transport/channel.js';
import type { Hello, Welcome } from '../transport/greetings.js';
import { HostHandshake, type Host, type HostSettings } from '../transport/host-handshake.js';
import type { AttachOptions, Limits, Permissions } from '../types/options.js';
import type { ContextInfo } from '../types/results.js';
import { serveChildren, type ChildSetup } from './children.js';
import type { HubRegistrar } from './hub-registrar.js';
import { Quota } from './limits.js';
import type { AttachmentObserver } from './observers.js';
import type { Policy } from './permissions.js';
import { SpokePeer } from './spoke-peer.js';

/** What sets an attachment apart that the library makes: for a child, or on a plug-in's behalf. */
export interface AttachmentSetup extends Partial<ChildSetup> {
  /** Makes the default name, such as `worker-1`. */
  number?: number;
  /** How errors name the target. */
  targetName?: string;
  observer?: AttachmentObserver<SpokePeer>;
}

export interface AttachmentOwner {
  dispose(): void;
  attachChild(options: AttachOptions, setup: ChildSetup): void;
}

/** One attached endpoint. It outlives the links that are made over it, one for each connection of the other side. */
export class Attachment implements Plugin, Host {
  readonly #registrar: HubRegistrar;
  readonly #channel: Channel;
  readonly #name: string;
  readonly #policy: Policy | undefined;
  readonly #setup: AttachmentSetup;
  readonly #quota: Quota;
  readonly #handshake: HostHandshake<SpokePeer>;
  readonly #owner: AttachmentOwner;

  constructor(
    registrar: HubRegistrar,
    channel: Channel,
    settings: HostSettings,
    policy: Policy | undefined,
    limits: Limits,
    setup: AttachmentSetup,
    owner: AttachmentOwner,
  ) {
    this.#registrar = registrar;
    this.#channel = channel;
    this.#name = settings.name;
    this.#policy = policy;
    this.#setup = setup;
    this.#quota = setup.parent?.quota ?? new Quota(limits, registrar.router.events);
    this.#owner = owner;
    this.#handshake = new HostHandshake(channel, settings, registrar.router, this);
  }

  get ready(): Promise<void> {
    return this.#handshake.ready.promise;
  }

  start(): void {
    // A child's parent does the waiting.
    if (this.#setup.parent) this.#handshake.ready.resolve();
    this.#handshake.invite();
  }

  stop(): void {
    this.#handshake.close();
  }

  gone(): void {
    this.#owner.dispose();
  }

  /** Throws `INVALID_ARGUMENT`, and then nothing has changed. */
  setAllow(allow: Permissions): void {
    const { router } = this.#registrar;
    if (!this.#policy) {
      throw failure(
        'INVALID_ARGUMENT',
        `setAllow: "${this.#name}" was attached with all rights, so attach it with an allow of its own first`,
      );
    }
    check(
      (allow as unknown) !== 'all',
      'The allow of setAllow',
      'permissions, since a restricted context stays restricted',
      allow,
    );
    this.#policy.replace(allow);
    router.reconsider();
    router.scheduler.pauseDuring(() => {
      for (const link of Array.from(this.#quota.links)) (link as SpokePeer).followNewRights();
    });
  }

  failed(why: string, cause: unknown, isFinal: boolean): boolean {
    const { parent, observer } = this.#setup;
    return !parent && observer !== undefined && observer.failed(why, cause, isFinal);
  }

  greeted(hello: Hello, origin: string | undefined): void {
    const { router } = this.#registrar;
    const namesake = router.contexts.get(hello.id);
    if (!hello.versions.includes(protocolVersion)) {
      this.#refuse(
        'VERSION_MISMATCH',
        `does not speak the hub's protocol version ${protocolVersion}; update the older side`,
      );
    } else if (namesake && (this.#policy || namesake.tab === router.self.tab)) {
      // A trusted spoke may still be listed under another tab, which it has just left.
      this.#refuse('DENIED', 'claimed the id of another context');
    } else if (!router.closed) this.#welcome(hello, origin);
  }

  #refuse(code: ErrorCode, why: string): void {
    const error = this.#handshake.report(code, why);
    this.#handshake.refuse(error);
    this.#handshake.ready.abort(error);
  }

  #welcome({ id, round, clock }: Hello, origin: string | undefined): void {
    const hub = this.#registrar.router.self;
    const context: ContextInfo = Object.freeze({
      id,
      name: this.#name,
      kind: this.#channel.kind,
      tab: hub.id,
      ...(origin !== undefined && { origin }),
      ...this.#setup.facts,
    });
    const tag = createId();
    const welcome: Welcome = {
      overlord: 'welcome',
      id,
      round,
      version: protocolVersion,
      revision: protocolRevision,
      clock: now(),
      tag,
      hub,
      context,
      callable: this.#policy?.callable,
    };
    this.#handshake.welcome(welcome, (sink) => {
      const peer = new SpokePeer(this.#registrar, context, tag, sink, this.#quota, this.#policy);
      peer.clock.compare(clock);
      this.#linked(peer);
      return peer;
    });
  }

  #linked(peer: SpokePeer): void {
    const { parent, depth = 0, observer } = this.#setup;
    peer.whenSynced(() => this.#handshake.ready.resolve());
    serveChildren(peer, depth, (options, child) => this.#owner.attachChild(options, child));
    if (!parent) return observer?.linked(peer);
    parent.children.add(peer);
    peer.cleanups.push(() => parent.children.delete(peer));
    observer?.childLinked(peer);
  }
}
