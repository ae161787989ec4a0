import { attach, type HubRegistrar } from '../../plugin-api.js';
import type { Link } from '../../protocol/link.js';
import { repeat } from '../../support/clock.js';
import { stopAll } from '../../support/functions.js';
import { createId, ignore, isId, isObject } from '../../support/values.js';
import { listenTo, type Channel, type ChannelListener } from '../../transport/channel.js';
import { holdLock, webLocks } from '../../transport/locks.js';
import type { AttachOptions } from '../../types/options.js';
import type { ContextInfo } from '../../types/results.js';
import { PageReconnection } from '../shared/sleeping-hub/page-reconnection.js';
import { invitePages, type Presence } from '../shared/sleeping-hub/page-session.js';
import { WakeUp } from '../shared/sleeping-hub/wake-up.js';
import { Lifetime } from './lifetime.js';
import { scopeName, type Envelope, type Nudge } from './messages.js';
import { isActive, type ClientEvent, type Extendable, type WorkerScope } from './platform.js';
import { watchPage } from './watch-page.js';

/** One connection of a page's spoke. */
interface Page {
  readonly clientId: string;
  readonly sessionId: string;
  readonly round: unknown;
  readonly port: MessagePort;
  listener?: ChannelListener;
  peer?: Link;
}

const keepAliveInterval = 1000;

const isPage = ({ clientId }: ContextInfo): boolean => clientId !== undefined;

/** A service worker's side: attaches each page that says hello, and calls the others back when it wakes. */
export class Clients {
  /** Resolves once the pages that were connected are back. */
  readonly reconnected: Promise<void>;
  readonly #registrar: HubRegistrar;
  readonly #scope: WorkerScope;
  readonly #options: AttachOptions;
  readonly #scopeName: string;
  readonly #instanceLock = `overlord:worker:${createId()}`;
  /** The connected pages, by their spokes' ids. */
  readonly #pages = new Map<string, Page>();
  readonly #lifetime = new Lifetime();
  readonly #stop: () => void;
  /** Resolves with whether this instance holds its lock, by which pages see it stop. */
  readonly #locking: Promise<boolean>;
  #wakeUp: WakeUp | undefined;
  /** Whether this instance has seen the worker's activation, or started after it. */
  #isKnownActive = false;
  #attachments = 0;
  #isDisposed = false;

  constructor(registrar: HubRegistrar, scope: WorkerScope, options: AttachOptions) {
    const { registration, serviceWorker } = scope;
    this.#registrar = registrar;
    this.#scope = scope;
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
    const onStateChange = (): void => {
      if (isActive(serviceWorker!) && !this.#isKnownActive) void this.#activated();
    };
    // Firefox has no `statechange` here, but runs a capturing listener ahead of the application's older ones.
    const onActivate = (event: Event): void => (event as Event & Extendable).waitUntil(this.#activated());
    scope.addEventListener('activate', onActivate, true);
    this.#stop = stopAll(
      listenTo(scope, {
        message: (event: ClientEvent) => this.#receive(event),
        messageerror: (event: ClientEvent) => this.#pagesOf(event).forEach((page) => page.listener?.unreadable()),
        // An installing worker gets no pages, so it has none to wait for.
        install: () => this.#wakeUp?.end(),
      }),
      () => scope.removeEventListener('activate', onActivate, true),
      // This comes before `activate`, and so before any of the application's listeners for that.
      serviceWorker && listenTo(serviceWorker, { statechange: onStateChange }),
      repeat(keepAliveInterval, () => this.#requestKeepAlive()),
      freeLock,
    );
    this.#isKnownActive = isActive(serviceWorker ?? null);
    // Firefox does not say which worker this is, and runs an update's script before `installing` is set. So it is a guess.
    const mayBeActive = serviceWorker ? this.#isKnownActive : registration.active && !registration.installing;
    if (mayBeActive) this.#wakeUp = new WakeUp(registrar.router, this.#scopeName, isPage);
    this.reconnected = mayBeActive ? this.#invitePages() : Promise.resolve();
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

  /** Waits for the pages afresh, since a wait that began on a wrong guess may have run out long ago. */
  #activated(): Promise<void> {
    // Once pages have been sent anything, holding them back again would send it twice.
    if (!this.#isKnownActive && this.#pages.size === 0) {
      const guessed = this.#wakeUp;
      this.#wakeUp = new WakeUp(this.#registrar.router, this.#scopeName, isPage);
      guessed?.end();
    }
    this.#isKnownActive = true;
    return this.#invitePages();
  }

  #invitePages(): Promise<void> {
    invitePages(this.#scopeName, this.#instanceLock);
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
        // The page has said hello already, so it needs no invitation.
        if (!isObject(message) || message.overlord !== 'invite') port.postMessage(message, moved as Transferable[]);
      },
      listen: (listener) => {
        page.listener = listener;
        this.#pages.set(id, page);
        const stopWatching = watchPage(this.#scope, clientId, lock, () => listener.gone('was closed'));
        return stopAll(stopWatching, () => {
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

  /** Asks the pages for an event. The worker's timer drives this, since a hidden page's timers can be a minute late. */
  #requestKeepAlive(): void {
    if (this.#registrar.router.pending === 0 || !this.#lifetime.needsEvent) return;
    for (const { port } of this.#pages.values()) port.postMessage({ overlord: 'nudge' } satisfies Nudge);
  }
}
