import { attach, type HubRegistrar } from '../../plugin-api.js';
import type { Link } from '../../protocol/link.js';
import { repeat } from '../../support/clock.js';
import { stopAll } from '../../support/functions.js';
import { createId, ignore, isId, isObject } from '../../support/values.js';
import { listenTo, type Channel, type ChannelListener } from '../../transport/channel.js';
import { holdLock, watchLock, webLocks } from '../../transport/locks.js';
import type { AttachOptions } from '../../types/options.js';
import { Lifetime } from './lifetime.js';
import { scopeName, type Envelope, type Nudge, type Presence } from './messages.js';
import { PageReconnection } from './page-reconnection.js';
import { isActive, type ClientEvent, type Extendable, type WorkerScope } from './platform.js';
import { WakeUp } from './wake-up.js';

/** One connection of a page's spoke. */
interface Page {
  readonly clientId: string;
  readonly sessionId: string;
  readonly round: unknown;
  readonly port: MessagePort;
  listener?: ChannelListener;
  peer?: Link;
}

const nudgeInterval = 1000;

/** A service worker's side: attaches each page that says hello, and calls the others back when it wakes. */
export class Clients {
  /** Resolves once the pages that were connected are back. */
  readonly reconnected: Promise<void>;
  readonly #registrar: HubRegistrar;
  readonly #options: AttachOptions;
  readonly #scopeName: string;
  readonly #instanceLock = `overlord:worker:${createId()}`;
  /** By their spokes' ids. */
  readonly #pages = new Map<string, Page>();
  readonly #lifetime = new Lifetime();
  readonly #stop: () => void;
  /** Resolves with whether the lock is held by which pages see this worker stop. */
  readonly #locking: Promise<boolean>;
  #wakeUp: WakeUp | undefined;
  #attachments = 0;
  #isDisposed = false;

  constructor(registrar: HubRegistrar, scope: WorkerScope, options: AttachOptions) {
    const { registration, serviceWorker } = scope;
    this.#registrar = registrar;
    this.#options = options;
    this.#scopeName = scopeName(registration);
    let freeLock = ignore;
    this.#locking = new Promise((resolve) => {
      if (!webLocks()) resolve(false);
      freeLock = holdLock(
        this.#instanceLock,
        () => resolve(true),
        () => resolve(false),
      );
    });
    const inviteOnActivation = (): void => {
      if (isActive(serviceWorker!) && !this.#wakeUp) void this.#invitePages();
    };
    this.#stop = stopAll(
      listenTo(scope, {
        message: (event: ClientEvent) => this.#receive(event),
        messageerror: (event: ClientEvent) => this.#pagesOf(event).forEach((page) => page.listener?.unreadable()),
        activate: (event: Extendable) => event.waitUntil(this.#invitePages()),
      }),
      // This comes before `activate`, whose listeners may be older than the one above.
      serviceWorker && listenTo(serviceWorker, { statechange: inviteOnActivation }),
      repeat(nudgeInterval, () => this.#nudge()),
      freeLock,
    );
    const isServing = serviceWorker ? isActive(serviceWorker) : registration.active && !registration.installing;
    this.reconnected = isServing ? this.#invitePages() : Promise.resolve();
  }

  dispose(): void {
    this.#isDisposed = true;
    this.#wakeUp?.end();
    for (const page of this.#pages.values()) {
      page.peer?.leave();
      page.listener?.gone('was cut off');
    }
    this.#stop();
  }

  /** By a channel, since `client.postMessage` would evict a page from the back/forward cache. */
  #invitePages(): Promise<void> {
    // Once pages have been sent anything, holding them back again would send it twice.
    if (!this.#wakeUp && this.#pages.size === 0) this.#wakeUp = new WakeUp(this.#registrar.router, this.#scopeName);
    const invitations = new BroadcastChannel(this.#scopeName);
    invitations.postMessage({ overlord: 'worker', life: this.#instanceLock } satisfies Presence);
    invitations.close();
    return this.#wakeUp?.done ?? Promise.resolve();
  }

  #pagesOf({ source }: ClientEvent): Page[] {
    return [...this.#pages.values()].filter(({ clientId }) => clientId === source?.id);
  }

  #receive(event: ClientEvent): void {
    const { data, source, ports } = event;
    if (data === null) for (const page of this.#pagesOf(event)) page.listener?.message(null);
    if (!isObject(data) || data.overlord !== 'page' || !isId(data.id) || !isId(data.stay) || !source?.id) return;
    const { id, stay: sessionId, body } = data as unknown as Envelope;
    if (isObject(body) && body.overlord === 'hello' && ports[0]) {
      const page: Page = { clientId: source.id, sessionId, round: body.round, port: ports[0] };
      event.waitUntil(this.#locking.then((isLocked) => this.#admit(id, page, body, isLocked)));
      return;
    }
    const { clientId, listener, peer } = this.#pages.get(id) ?? {};
    if (!peer || clientId !== source.id) return;
    listener!.message(body);
    this.#lifetime.extend(event, peer);
  }

  #admit(id: string, page: Page, hello: unknown, isLocked: boolean): void {
    const { clientId, sessionId, port } = page;
    const known = this.#pages.get(id);
    if (this.#isDisposed || (known?.sessionId === sessionId && known.round === page.round)) return port.close();
    known?.listener!.gone('connected again');
    const lock = this.#scopeName + sessionId;
    const channel: Channel = {
      kind: 'port',
      identities: () => [],
      post(message, moved = []) {
        // The page has said hello already.
        if (!isObject(message) || message.overlord !== 'invite') port.postMessage(message, moved as Transferable[]);
      },
      listen: (listener) => {
        page.listener = listener;
        this.#pages.set(id, page);
        return stopAll(isLocked ? watchLock(lock, () => listener.gone('was closed')) : undefined, () => {
          if (this.#pages.get(id) === page) this.#pages.delete(id);
          port.close();
        });
      },
    };
    const reconnection = new PageReconnection(() => this.#wakeUp?.accountFor(lock));
    const childLinked = (link: Link): void => {
      if (this.#wakeUp?.isOver === false) reconnection.add(link);
    };
    const linked = (link: Link): void => {
      page.peer = link;
      childLinked(link);
      this.#lifetime.links.add(link);
      link.cleanups.push(() => this.#lifetime.links.delete(link));
    };
    const failed = (): boolean => {
      attachment.dispose();
      return true;
    };
    const attachment = attach(this.#registrar, port, this.#options, {
      number: ++this.#attachments,
      channel,
      facts: { clientId },
      observer: { linked, childLinked, failed },
    });
    if (isLocked) port.postMessage({ overlord: 'worker', life: this.#instanceLock } satisfies Presence);
    page.listener!.message(hello);
  }

  /** The worker keeps the time, since a hidden page's timers can be a minute late. */
  #nudge(): void {
    if (this.#registrar.router.pending === 0 || !this.#lifetime.needsEvent) return;
    for (const { port } of this.#pages.values()) port.postMessage({ overlord: 'nudge' } satisfies Nudge);
  }
}
