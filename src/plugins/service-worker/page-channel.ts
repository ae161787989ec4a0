import { failStrandedSends, GateState, type SpokeRouter } from '../../plugin-api.js';
import type { Link } from '../../protocol/link.js';
import { now, soon, Timer } from '../../support/clock.js';
import { failure } from '../../support/errors.js';
import { stopAll } from '../../support/functions.js';
import { isObject } from '../../support/values.js';
import {
  isWindowScope,
  listenTo,
  type Channel,
  type ChannelDemand,
  type ChannelListener,
} from '../../transport/channel.js';
import type { Invite } from '../../transport/greetings.js';
import { isLockHeld, watchLock } from '../../transport/locks.js';
import { ActiveWorker, type RegistrationSource } from './active-worker.js';
import type { Envelope, Presence } from './messages.js';
import { PageSession } from './page-session.js';

/** After this long without a message from the page, in milliseconds, the worker may have been stopped as idle. */
const quietPeriod = 1000;
/** The answer to a probe says nothing about the present if the page took longer than this to read it. */
const maxProbeTime = 10_000;
const helloInterval = 1000;
/** The hello is repeated only this often, unless a send is waiting. */
const maxHellos = 3;

/** A page's channel to its service worker. It wakes the worker when the spoke needs it, and at no other time. */
export class PageChannel implements Channel {
  readonly kind = 'port';
  readonly #endpoint: object;
  readonly #container: ServiceWorkerContainer;
  readonly #source: RegistrationSource | undefined;
  readonly #router: SpokeRouter;
  #listener: ChannelListener | undefined;
  #worker!: ActiveWorker;
  #session: PageSession | undefined;
  #isHidden = false;
  #isFrozen = false;
  /** The ports that were sent with hellos. The worker answers on one of them, and ignores a repeated hello. */
  readonly #helloPorts = new Set<MessagePort>();
  /** The lock of the worker instance at the other end of the link, which also identifies that instance. */
  #workerLock: string | undefined;
  /** Without sight of that lock, only the invitation of the worker's next instance shows that it has stopped. */
  #watchesWorkerLock = false;
  #reconnectsAfterLoss = false;
  /** The last moment at which the worker is known to have had an event. */
  #awakeAt = 0;
  #hellosSent = 0;
  #isConfirming = false;
  readonly demand: ChannelDemand = {
    sending: () => this.#ensureWorkerIsAwake(),
    proposing: () => this.#confirmProposals(),
    waiting: () => soon(() => !this.#link && this.#router.pending > 0 && this.#ensureWorkerIsAwake()),
    closing: () => this.#stopProbing(),
  };
  readonly #helloTimer = new Timer(() => {
    if (this.#hellosSent < maxHellos || this.#router.pending > 0) this.#requestHello();
  });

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
  }

  get #link(): Link | undefined {
    return this.#router.gateway?.link;
  }

  identities(): object[] {
    return [this.#endpoint];
  }

  readonly post = (message: unknown, moved: object[] = []): void => {
    if (Array.isArray(message)) {
      this.#send(message, moved);
      if (now() - this.#awakeAt < quietPeriod) this.#awakeAt = now();
    } else if (this.#session?.isAnnounced && this.#worker.current) this.#sendHello(message);
  };

  listen(listener: ChannelListener): () => void {
    this.#listener = listener;
    this.#worker = new ActiveWorker(this.#container, this.#source, {
      changed: () => {
        this.#link?.lose('was replaced by an update');
        this.#startSession();
        this.#reconnect();
      },
      failed: (why, cause) => {
        listener.failed(cause, true);
        listener.gone(why);
        failStrandedSends(this.#router, why, cause ?? failure('CONNECT_FAILED', `The hub's port ${why}`));
      },
    });
    return stopAll(isWindowScope() ? this.#followPageLifecycle() : undefined, () => {
      this.#listener = undefined;
      this.#worker.stop();
      this.#endSession();
    });
  }

  /** A page that is frozen or in the back/forward cache cannot answer, so it leaves its worker for that time. */
  #followPageLifecycle(): () => void {
    const update = (): void => (this.#isHidden || this.#isFrozen ? this.#endSession() : this.#startSession());
    const setHidden = (isHidden: boolean): void => {
      this.#isHidden = isHidden;
      update();
    };
    const setFrozen = (isFrozen: boolean): void => {
      this.#isFrozen = isFrozen;
      update();
    };
    return stopAll(
      listenTo(globalThis, { pagehide: () => setHidden(true), pageshow: () => setHidden(false) }),
      listenTo(document, { freeze: () => setFrozen(true), resume: () => setFrozen(false) }),
    );
  }

  #startSession(): void {
    const { registration, current } = this.#worker;
    if (this.#session || this.#isHidden || this.#isFrozen || !registration || !current) return;
    this.#session = new PageSession(
      registration,
      () => this.#requestHello(),
      (instanceLock) => {
        if (this.#link && instanceLock === this.#workerLock) return;
        if (!this.#watchesWorkerLock) this.#link?.lose('was stopped');
        this.#reconnect();
      },
    );
  }

  /** The goodbye goes first, while there is still a session to send it in. */
  #endSession(): void {
    this.#stopProbing();
    this.#link?.leave();
    this.#session?.end();
    this.#session = undefined;
    this.#stopGreeting();
  }

  #ensureWorkerIsAwake(): void {
    const link = this.#link;
    if (!link) {
      this.#worker.need();
      if (this.#helloTimer.dueAt === Infinity) this.#reconnect();
    } else if (this.#router.gate.state === GateState.Open && now() - this.#awakeAt >= quietPeriod) {
      // Work that is under way keeps the worker alive, and its replies must not overtake what would be held.
      if (link.incoming.size === 0 && link.outgoing.items().length === 0) this.#probe(link);
      else this.#awakeAt = now();
    }
  }

  /** If the link ends before the worker has read a new entry, the worker is woken to be told of it again. */
  #confirmProposals(): void {
    this.#ensureWorkerIsAwake();
    if (this.#isConfirming) return;
    this.#isConfirming = true;
    soon(() => {
      this.#isConfirming = false;
      this.#link?.ping((isAnswered) => isAnswered || soon(() => this.#ensureWorkerIsAwake()));
    });
  }

  /**
   * Checks that the worker still runs. Sends wait at the gate meanwhile, so if it has stopped they are still unsent,
   * and go to its next instance.
   */
  #probe(link: Link): void {
    const { gate } = this.#router;
    const askedAt = now();
    gate.close(this);
    link.ping((isAnswered) => {
      if (isAnswered && now() - askedAt > maxProbeTime) return this.#probe(link);
      if (isAnswered) this.#awakeAt = now();
      else soon(() => this.#ensureWorkerIsAwake());
      // If the link has ended, the spoke itself holds the gate until it has another.
      gate.open(this);
    });
  }

  /**
   * Releases the held sends. A page that is leaving cannot wait for the answer, and the worker is more likely there
   * than not.
   */
  #stopProbing(): void {
    const { gate, closed } = this.#router;
    if (!closed) gate.open(this);
  }

  /** Connects now or, if there is still a link to a worker that has gone, once that link has ended. */
  #reconnect(): void {
    this.#hellosSent = 0;
    this.#reconnectsAfterLoss = this.#link !== undefined;
    this.#requestHello();
  }

  /** Makes the spoke say hello, by giving it the invitation that a sleeping worker cannot send. */
  #requestHello(): void {
    if (!this.#link) this.#listener?.message({ overlord: 'invite' } satisfies Invite);
  }

  #send(body: unknown, moved: object[] = []): void {
    if (!this.#session) return;
    const envelope: Envelope = { overlord: 'page', id: this.#router.self.id, stay: this.#session.id, body };
    this.#worker.current?.postMessage(envelope, moved as Transferable[]);
  }

  /** A worker that is stopped during the handshake leaves no sign, so the hello is repeated. */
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
    this.#hellosSent++;
    this.#helloTimer.start(helloInterval);
  }

  #stopGreeting(): void {
    this.#helloTimer.stop();
    for (const port of this.#helloPorts) port.close();
    this.#helloPorts.clear();
  }

  #linked(link: Link, port: MessagePort, instanceLock: string): void {
    this.#stopGreeting();
    this.#workerLock = instanceLock;
    this.#awakeAt = now();
    const ended = (): void => {
      port.close();
      const isWanted = this.#reconnectsAfterLoss || !link.isSynced;
      this.#reconnectsAfterLoss = false;
      soon(() => (isWanted || this.#router.pending > 0) && this.#ensureWorkerIsAwake());
    };
    link.cleanups.push(ended);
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
