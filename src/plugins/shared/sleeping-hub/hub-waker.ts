import { GateState, type SpokeRouter } from '../../../plugin-api.js';
import type { Link } from '../../../protocol/link.js';
import { now, soon, Timer } from '../../../support/clock.js';
import type { ChannelDemand } from '../../../transport/channel.js';

/** After this long without a message from the page, in milliseconds, the hub may have been stopped as idle. */
const quietPeriod = 1000;
/** The answer to a probe says nothing about the present if the page took longer than this to read it. */
const maxProbeTime = 10_000;
const helloInterval = 1000;
/** The hello is repeated only this often, unless a send is waiting. */
const maxHellos = 3;

/** The channel that a `HubWaker` works for. */
export interface WakingChannel {
  /** Whether an emit waits for the answer to a probe, as other sends do. It is then lost if its page closes meanwhile. */
  readonly holdsEmits: boolean;
  /** Makes the spoke say hello, by giving it the invitation that a sleeping hub cannot send. The hello wakes the hub. */
  invite(): void;
  /** The spoke needs the hub, and has no link. */
  needed?(): void;
  /** A probe has been sent. */
  probing?(): void;
}

/** A spoke's side of a hub that the browser stops when it is idle. It wakes the hub when the spoke needs it, and only then. */
export class HubWaker implements ChannelDemand {
  readonly #router: SpokeRouter;
  readonly #channel: WakingChannel;
  /** The last moment at which the hub is known to have had an event. */
  #awakeAt = 0;
  #hellosSent = 0;
  #reconnectsAfterLoss = false;
  #isConfirming = false;
  #isProbing = false;
  readonly #helloTimer = new Timer(() => {
    if (this.#hellosSent < maxHellos || this.#router.pending > 0) this.requestHello();
  });

  constructor(router: SpokeRouter, channel: WakingChannel) {
    this.#router = router;
    this.#channel = channel;
  }

  get link(): Link | undefined {
    return this.#router.gateway?.link;
  }

  /** Whether a call, a stream or a probe is open on the link, in either direction. */
  get hasWorkUnderWay(): boolean {
    const { link } = this;
    return link !== undefined && (link.incoming.size > 0 || link.outgoing.items().length > 0);
  }

  sending(isEmit = false): void {
    this.#ensureHubIsAwake(!isEmit || this.#channel.holdsEmits);
  }

  /** If the link ends before the hub has read a new entry, the hub is woken to be told of it again. */
  proposing(): void {
    this.#ensureHubIsAwake();
    if (this.#isConfirming) return;
    this.#isConfirming = true;
    soon(() => {
      this.#isConfirming = false;
      this.link?.ping((isAnswered) => isAnswered || soon(() => this.#ensureHubIsAwake()));
    });
  }

  waiting(): void {
    soon(() => !this.link && this.#router.pending > 0 && this.#ensureHubIsAwake());
  }

  /** Releases the held sends. A page that is leaving cannot wait for a probe, and the hub is more likely there than not. */
  closing(): void {
    const { gate, closed } = this.#router;
    if (!closed) gate.open(this);
  }

  /** The page is going away, for now or for good. */
  leave(): void {
    this.closing();
    this.link?.leave();
    this.#helloTimer.stop();
  }

  /** Connects now or, if there is still a link to a hub that has gone, once that link has ended. */
  reconnect(): void {
    this.#hellosSent = 0;
    this.#reconnectsAfterLoss = this.link !== undefined;
    this.requestHello();
  }

  /** As `reconnect`, but a hello that is under way has its time to be answered first. */
  reconnectAfterHello(): void {
    if (this.#helloTimer.dueAt === Infinity) this.reconnect();
    else this.#hellosSent = 0;
  }

  requestHello(): void {
    if (!this.link) this.#channel.invite();
  }

  /** A hub that is stopped during the handshake may leave no sign, so the hello is repeated. */
  helloSent(): void {
    this.#hellosSent++;
    this.#helloTimer.start(helloInterval);
  }

  batchSent(): void {
    if (now() - this.#awakeAt < quietPeriod) this.#awakeAt = now();
  }

  linked(link: Link): void {
    this.#helloTimer.stop();
    this.#awakeAt = now();
    link.cleanups.push(() => {
      const isWanted = this.#reconnectsAfterLoss || !link.isSynced;
      this.#reconnectsAfterLoss = false;
      soon(() => (isWanted || this.#router.pending > 0) && this.#ensureHubIsAwake());
    });
  }

  /** With `holdsSends`, sends wait at the gate during a probe. So if the hub has stopped they go to its next instance. */
  #ensureHubIsAwake(holdsSends = true): void {
    const { link } = this;
    const { gate } = this.#router;
    if (!link) {
      this.#channel.needed?.();
      if (this.#helloTimer.dueAt === Infinity) this.reconnect();
    } else if (gate.state === GateState.Open && now() - this.#awakeAt >= quietPeriod) {
      // Work that is under way keeps the hub alive, and its replies must not overtake what would be held.
      if (!this.#isProbing && this.hasWorkUnderWay) this.#awakeAt = now();
      else {
        if (holdsSends) gate.close(this);
        if (!this.#isProbing) this.#probe(link);
      }
    }
  }

  /** Checks that the hub still runs. */
  #probe(link: Link): void {
    const askedAt = now();
    this.#isProbing = true;
    link.ping((isAnswered) => {
      if (isAnswered && now() - askedAt > maxProbeTime) return this.#probe(link);
      this.#isProbing = false;
      if (isAnswered) this.#awakeAt = now();
      else soon(() => this.#ensureHubIsAwake());
      // If the link has ended, the spoke itself holds the gate until it has another.
      this.#router.gate.open(this);
    });
    this.#channel.probing?.();
  }
}
