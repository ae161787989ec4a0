import { attach, type HubRegistrar } from '../../plugin-api.js';
import type { Link } from '../../protocol/link.js';
import { repeat } from '../../support/clock.js';
import { failure } from '../../support/errors.js';
import { stopAll } from '../../support/functions.js';
import { ignore, isObject } from '../../support/values.js';
import type { Channel } from '../../transport/channel.js';
import type { Hello, Refusal } from '../../transport/greetings.js';
import type { ExtensionOptions } from '../../types/extension.js';
import type { Handle } from '../../types/mediator.js';
import type { AttachOptions } from '../../types/options.js';
import type { ContextInfo } from '../../types/results.js';
import { PageReconnection } from '../shared/sleeping-hub/page-reconnection.js';
import { invitePages } from '../shared/sleeping-hub/page-session.js';
import { WakeUp } from '../shared/sleeping-hub/wake-up.js';
import { identify, rightsOf, type Applicant } from './admission.js';
import { pagesName, portName, readPortName, wakePortName } from './names.js';
import { originOf, portChannel, subscribe, usePort, type ExtensionApi, type Port } from './platform.js';
import { Roster, type RosterEntry } from './roster.js';

/** One connection of a spoke. */
interface Connection {
  readonly sessionId: string;
  readonly attachment: Handle;
}

const keepAliveInterval = 1000;

/** The background's side: attaches each page or content script that opens a port, and calls the others back when it wakes. */
export class Background {
  /** Resolves once the spokes that were connected are back. */
  readonly reconnected: Promise<void>;
  readonly #registrar: HubRegistrar;
  readonly #api: ExtensionApi;
  readonly #options: ExtensionOptions;
  readonly #roster = new Roster();
  /** By the sender's name and its spoke's id, so that no sender can replace another's. */
  readonly #connections = new Map<string, Connection>();
  readonly #contexts = new WeakSet<ContextInfo>();
  readonly #wakeUp: WakeUp;
  readonly #stop: () => void;
  #isDisposed = false;

  constructor(registrar: HubRegistrar, api: ExtensionApi, options: ExtensionOptions) {
    const { router } = registrar;
    this.#registrar = registrar;
    this.#api = api;
    this.#options = options;
    this.#stop = stopAll(
      subscribe(api.runtime.onConnect, (port) => this.#receive(port)),
      // Neither an open port nor a timer keeps the background alive, but any use of the extension API does.
      repeat(keepAliveInterval, () => router.pending > 0 && api.runtime.getPlatformInfo(ignore)),
    );
    const scripts = this.#roster.list().then((entries) => entries.map((entry) => this.#inviteScript(entry)));
    this.#wakeUp = new WakeUp(router, pagesName, (context) => this.#contexts.has(context), scripts);
    this.reconnected = this.#wakeUp.done;
    invitePages(pagesName, router.self.id);
  }

  /** The roster stays as it is, so that a later `attachExtension` finds the content scripts again. */
  dispose(): void {
    this.#isDisposed = true;
    this.#stop();
    this.#wakeUp.end();
    for (const { attachment } of this.#connections.values()) attachment.dispose();
    this.#roster.close();
  }

  /** Returns the name under which the wake-up waits for it. The port closes at once if the script has gone. */
  #inviteScript({ sessionId, tabId, frameId }: RosterEntry): string {
    const { runtime, tabs } = this.#api;
    const awaited = pagesName + sessionId;
    const onGone = (): void => this.#wakeUp.accountFor(awaited);
    let closePort = ignore;
    try {
      const name = portName('invite', sessionId, this.#registrar.router.self.id);
      closePort = usePort(runtime, tabs!.connect(tabId, { name, frameId }), ignore, onGone);
    } catch {
      onGone();
    }
    void this.#wakeUp.done.then(() => {
      closePort();
      this.#forgetUnlessConnected(sessionId);
    });
    return awaited;
  }

  #forgetUnlessConnected(sessionId: string): void {
    if (this.#isDisposed) return;
    for (const connection of this.#connections.values()) if (connection.sessionId === sessionId) return;
    this.#roster.remove(sessionId);
  }

  /** Other extensions and web pages come by `onConnectExternal`, and so never get here. */
  #receive(port: Port): void {
    const { runtime } = this.#api;
    const { router } = this.#registrar;
    if (port.name === wakePortName) return port.postMessage(router.self.id);
    const ids = readPortName('spoke', port.name);
    if (!ids || !port.sender) return;
    const applicant = identify(port.sender, originOf(runtime));
    const channel = portChannel(runtime, port, 'was closed');
    try {
      const allow = rightsOf(applicant, this.#options.allow);
      if (allow !== undefined) return this.#admit(channel, applicant, allow, ...ids);
      // A function refuses on purpose, but no `allow` at all is likely an oversight.
      if (!this.#options.allow) router.events.report(failure('DENIED', describeRefusal(applicant)));
    } catch (error) {
      router.events.report(error);
    }
    refuse(channel, applicant);
    this.#wakeUp.accountFor(pagesName + ids[1]);
  }

  #admit(
    channel: Channel,
    { name, isOwn, facts }: Applicant,
    allow: AttachOptions['allow'],
    spokeId: string,
    sessionId: string,
  ): void {
    const key = `${name} ${spokeId}`;
    // Its last port may have been lost without a sign.
    this.#connections.get(key)?.attachment.dispose();
    const reconnection = new PageReconnection(() => this.#wakeUp.accountFor(pagesName + sessionId));
    const childLinked = (link: Link): void => {
      if (!this.#wakeUp.isOver) reconnection.add(link);
    };
    const linked = (link: Link): void => {
      this.#contexts.add(link.context);
      childLinked(link);
    };
    const failed = (): boolean => {
      attachment.dispose();
      this.#connections.delete(key);
      if (!isOwn) this.#forgetUnlessConnected(sessionId);
      return true;
    };
    const options = { name, allow, limits: this.#options.limits, connectTimeout: Infinity };
    const attachment = attach(this.#registrar, undefined, options, {
      channel,
      facts,
      observer: { linked, childLinked, failed },
    });
    this.#connections.set(key, { sessionId, attachment });
    const { tabId, frameId } = facts;
    if (!isOwn && tabId !== undefined) this.#roster.add({ sessionId, tabId, frameId: frameId! });
  }
}

function describeRefusal({ name }: Applicant): string {
  return `"${name}" was refused: the allow option of attachExtension gives it no rights`;
}

/** Answers the hello that is on its way, and closes the port. */
function refuse(channel: Channel, applicant: Applicant): void {
  const close = channel.listen({
    message(hello) {
      if (isObject(hello) && hello.overlord === 'hello') {
        const { id, round } = hello as unknown as Hello;
        const message = describeRefusal(applicant);
        channel.post({ overlord: 'refusal', id, round, code: 'DENIED', message } satisfies Refusal);
      }
      close();
    },
    unreadable: () => close(),
    failed: ignore,
    gone: ignore,
    closing: ignore,
  });
}
