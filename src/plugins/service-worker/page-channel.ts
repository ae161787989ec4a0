import { failStrandedSends, type SpokeRouter } from '../../plugin-api.js';
import type { Link } from '../../protocol/link.js';
import { failure } from '../../support/errors.js';
import { stopAll } from '../../support/functions.js';
import { isObject } from '../../support/values.js';
import { isWindowScope, type Channel, type ChannelListener } from '../../transport/channel.js';
import type { Invite } from '../../transport/greetings.js';
import { isLockHeld, watchLock } from '../../transport/locks.js';
import { HubWaker } from '../shared/sleeping-hub/hub-waker.js';
import { followPageLifecycle } from '../shared/sleeping-hub/page-lifecycle.js';
import { PageSession, type Presence } from '../shared/sleeping-hub/page-session.js';
import { ActiveWorker, type RegistrationSource } from './active-worker.js';
import { scopeName, type Envelope } from './messages.js';

/** A page's channel to its service worker. It wakes the worker when the spoke needs it, and at no other time. */
export class PageChannel implements Channel {
  readonly kind = 'port';
  readonly demand: HubWaker;
  readonly #endpoint: object;
  readonly #container: ServiceWorkerContainer;
  readonly #source: RegistrationSource | undefined;
  readonly #router: SpokeRouter;
  #listener: ChannelListener | undefined;
  #worker!: ActiveWorker;
  #session: PageSession | undefined;
  #canAnswer = true;
  /** The ports that were sent with hellos. The worker answers on one of them, and ignores a repeated hello. */
  readonly #helloPorts = new Set<MessagePort>();
  /** The lock of the worker instance at the other end of the link, which also identifies that instance. */
  #workerLock: string | undefined;
  /** Without sight of that lock, only the invitation of the worker's next instance shows that it has stopped. */
  #watchesWorkerLock = false;

  constructor(
    endpoint: object,
    container: ServiceWorkerContainer,
    source: RegistrationSource | undefined,
    router: SpokeRouter,
  ) {
    this.#container = container;
    this.#endpoint = endpoint;
    this.#source = source;
    this.#router = router;
    this.demand = new HubWaker(router, {
      holdsEmits: true,
      invite: () => this.#listener?.message({ overlord: 'invite' } satisfies Invite),
      needed: () => this.#worker.need(),
    });
  }

  get #link(): Link | undefined {
    return this.demand.link;
  }

  identities(): object[] {
    return [this.#endpoint];
  }

  readonly post = (message: unknown, moved: object[] = []): void => {
    if (Array.isArray(message)) {
      this.#send(message, moved);
      this.demand.batchSent();
    } else if (this.#session?.isAnnounced && this.#worker.current) this.#sendHello(message);
  };

  listen(listener: ChannelListener): () => void {
    this.#listener = listener;
    this.#worker = new ActiveWorker(this.#container, this.#source, {
      changed: () => {
        this.#link?.lose('was replaced by an update');
        this.#startSession();
        this.demand.reconnect();
      },
      failed: (why, cause) => {
        listener.failed(cause, true);
        listener.gone(why);
        failStrandedSends(this.#router, why, cause ?? failure('CONNECT_FAILED', `The hub's port ${why}`));
      },
    });
    return stopAll(
      isWindowScope() ? followPageLifecycle((canAnswer) => this.#pageChanged(canAnswer)) : undefined,
      () => {
        this.#listener = undefined;
        this.#worker.stop();
        this.#endSession();
      },
    );
  }

  /** A page that is frozen or in the back/forward cache cannot answer, so it leaves its worker for that time. */
  #pageChanged(canAnswer: boolean): void {
    this.#canAnswer = canAnswer;
    if (canAnswer) this.#startSession();
    else this.#endSession();
  }

  #startSession(): void {
    const { registration, current } = this.#worker;
    if (this.#session || !this.#canAnswer || !registration || !current) return;
    this.#session = new PageSession(
      scopeName(registration),
      () => this.demand.requestHello(),
      (instanceLock) => {
        if (this.#link && instanceLock === this.#workerLock) return;
        if (!this.#watchesWorkerLock) this.#link?.lose('was stopped');
        this.demand.reconnect();
      },
    );
  }

  /** The goodbye goes first, while there is still a session to send it in. */
  #endSession(): void {
    this.demand.leave();
    this.#session?.end();
    this.#session = undefined;
    this.#closeHelloPorts();
  }

  #send(body: unknown, moved: object[] = []): void {
    if (!this.#session) return;
    const envelope: Envelope = { overlord: 'page', id: this.#router.self.id, stay: this.#session.id, body };
    this.#worker.current?.postMessage(envelope, moved as Transferable[]);
  }

  #sendHello(hello: unknown): void {
    const { port1: port, port2 } = new MessageChannel();
    let instanceLock = '';
    port.onmessageerror = () => this.#listener?.unreadable();
    port.onmessage = ({ data }: MessageEvent<unknown>) => {
      const tag = isObject(data) && data.overlord;
      if (tag === 'worker') instanceLock = (data as Presence).life;
      else if (tag === 'nudge') this.#send(undefined);
      else this.#listener?.message(data);
      if (tag === 'welcome' && this.#link && this.#helloPorts.delete(port))
        this.#linked(this.#link, port, instanceLock);
    };
    this.#helloPorts.add(port);
    this.#send(hello, [port2]);
    this.demand.helloSent();
  }

  #closeHelloPorts(): void {
    for (const port of this.#helloPorts) port.close();
    this.#helloPorts.clear();
  }

  #linked(link: Link, port: MessagePort, instanceLock: string): void {
    this.#closeHelloPorts();
    this.#workerLock = instanceLock;
    link.cleanups.push(() => port.close());
    this.demand.linked(link);
    this.#watchesWorkerLock = false;
    if (instanceLock) void this.#watchWorkerLock(link, instanceLock);
  }

  /** After `Clear-Site-Data`, Chromium gives a new worker other locks than those of the pages that were open. */
  async #watchWorkerLock(link: Link, lock: string): Promise<void> {
    const isHeld = await isLockHeld(lock);
    if (link.ended) return;
    this.#watchesWorkerLock = isHeld;
    if (isHeld) link.cleanups.push(watchLock(lock, () => link.lose('was stopped')));
    // The worker may also have stopped just now. Any message then wakes it, and it invites this page again.
    else this.#send(undefined);
  }
}
