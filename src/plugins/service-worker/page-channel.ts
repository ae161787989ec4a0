import { GateState, type SpokeRouter } from '../../plugin-api.js';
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
import type { Envelope } from './messages.js';
import { PageSession } from './page-session.js';
import { failStrandedSends } from './stranded-sends.js';

/** After this long without a message from the page, in milliseconds, the worker may have been stopped as idle. */
const quietPeriod = 1000;
/** The answer to a probe says nothing about the present if the page took longer than this to read it. */
const maxProbeTime = 10_000;
const helloInterval = 1000;
/** Unless a send waits. */
const maxHellos = 3;

/** A page's way to its service worker, which it wakes when the spoke needs it and at no other time. */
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
  /** Those that went with hellos. The worker answers on one, and ignores a hello that it has had. */
  readonly #ports = new Set<MessagePort>();
  /** Of the worker at the other end of the link. */
  #workerLock: string | undefined;
  /** Without sight of that lock, only the invitation of the worker's next instance shows that it has stopped. */
  #watchesWorkerLock = false;
  #reconnects = false;
  /** The last moment at which the worker is known to have had an event. */
  #awakeAt = 0;
  #hellos = 0;
  #isConfirming = false;
  readonly demand: ChannelDemand = {
    sending: () => this.#need(),
    proposing: () => this.#confirmProposals(),
    waiting: () => soon(() => !this.#link && this.#router.pending > 0 && this.#need()),
    closing: () => this.#stopProbing(),
  };
  readonly #repeatHello = new Timer(() => {
    if (this.#hellos < maxHellos || this.#router.pending > 0) this.#greet();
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
        this.#enter();
        this.#rejoin();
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
      this.#leave();
    });
  }

  /** A page that is frozen or in the back/forward cache cannot answer, so it leaves its worker for that time. */
  #followPageLifecycle(): () => void {
    const update = (): void => (this.#isHidden || this.#isFrozen ? this.#leave() : this.#enter());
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

  #enter(): void {
    const { registration, current } = this.#worker;
    if (this.#session || this.#isHidden || this.#isFrozen || !registration || !current) return;
    this.#session = new PageSession(
      registration,
      () => this.#greet(),
      (life) => {
        if (this.#link && life === this.#workerLock) return;
        if (!this.#watchesWorkerLock) this.#link?.lose('was stopped');
        this.#rejoin();
      },
    );
  }

  /** The goodbye goes first, while there is a stay to send it under. */
  #leave(): void {
    this.#stopProbing();
    this.#link?.leave();
    this.#session?.end();
    this.#session = undefined;
    this.#stopGreeting();
  }

  #need(): void {
    const link = this.#link;
    if (!link) {
      this.#worker.need();
      if (this.#repeatHello.dueAt === Infinity) this.#rejoin();
    } else if (this.#router.gate.state === GateState.Open && now() - this.#awakeAt >= quietPeriod) {
      // Work that is under way keeps the worker alive, and its replies must not overtake what would be held.
      if (link.incoming.size === 0 && link.outgoing.items().length === 0) this.#probe(link);
      else this.#awakeAt = now();
    }
  }

  /** If the link ends before the worker has read a new entry, the worker is woken to be told of it again. */
  #confirmProposals(): void {
    this.#need();
    if (this.#isConfirming) return;
    this.#isConfirming = true;
    soon(() => {
      this.#isConfirming = false;
      this.#link?.ping((isAnswered) => isAnswered || soon(() => this.#need()));
    });
  }

  /** Sends wait at the gate meanwhile, so if the worker has stopped they are unsent, and go to its next life. */
  #probe(link: Link): void {
    const { gate } = this.#router;
    const askedAt = now();
    gate.close(this);
    link.ping((isAnswered) => {
      if (isAnswered && now() - askedAt > maxProbeTime) return this.#probe(link);
      if (isAnswered) this.#awakeAt = now();
      else soon(() => this.#need());
      // If the link has ended, the spoke itself holds the gate until it has another.
      gate.open(this);
    });
  }

  /** The page cannot wait for the answer, and the worker is more likely there than not. */
  #stopProbing(): void {
    const { gate, closed } = this.#router;
    if (!closed) gate.open(this);
  }

  /** Now, or once the link to a worker that has gone is seen to end. */
  #rejoin(): void {
    this.#hellos = 0;
    this.#reconnects = this.#link !== undefined;
    this.#greet();
  }

  #greet(): void {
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
    let life = '';
    port.onmessageerror = () => this.#listener?.unreadable();
    port.onmessage = ({ data }: MessageEvent<unknown>) => {
      const tag = isObject(data) && data.overlord;
      if (tag === 'worker') life = (data as { life: string }).life;
      else if (tag === 'nudge') this.#send(undefined);
      else this.#listener?.message(data);
      if (tag === 'welcome' && this.#link && this.#ports.delete(port)) this.#linked(this.#link, port, life);
    };
    this.#ports.add(port);
    this.#send(hello, [port2]);
    this.#hellos++;
    this.#repeatHello.start(helloInterval);
  }

  #stopGreeting(): void {
    this.#repeatHello.stop();
    for (const port of this.#ports) port.close();
    this.#ports.clear();
  }

  #linked(link: Link, port: MessagePort, life: string): void {
    this.#stopGreeting();
    this.#workerLock = life;
    this.#awakeAt = now();
    const ended = (): void => {
      port.close();
      const isWanted = this.#reconnects || !link.isSynced;
      this.#reconnects = false;
      soon(() => (isWanted || this.#router.pending > 0) && this.#need());
    };
    link.cleanups.push(ended);
    this.#watchesWorkerLock = false;
    if (life) void this.#watchWorkerLock(link, life);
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
