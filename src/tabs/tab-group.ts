import type { Call } from '../delivery/call.js';
import type { HubRouter, OtherTabs } from '../hub/hub-router.js';
import { failure } from '../support/errors.js';
import { stopAll } from '../support/functions.js';
import { disposedEarly } from '../support/handle.js';
import { Wait } from '../support/wait.js';
import { listenTo } from '../transport/channel.js';
import type { ContextInfo } from '../types/results.js';
import type { Route } from '../wire/protocol.js';
import type { Bus } from './bus.js';
import { Membership } from './membership.js';
import { Roles } from './roles.js';
import type { Share } from './share.js';
import { SharedRetained } from './shared-retained.js';
import { TabPeer } from './tab-peer.js';

/** Joining takes a few seconds at most, unless the platform never grants this tab its own lock. */
const joinTimeout = 30_000;

/** A hub's place among the tabs, from `joinTabs` to its disposal, through every spell away. */
export class TabGroup implements OtherTabs {
  readonly router: HubRouter;
  readonly share: Share;
  readonly bus: Bus;
  readonly peers = new Set<TabPeer>();
  readonly retained: SharedRetained = new SharedRetained(this);
  readonly roles: Roles = new Roles(this);
  readonly ready: Wait;
  /** Also while it is away, so that shared sends wait for its return. */
  isJoining = true;
  /** It is among the tabs and knows them, so it may stand for roles and speak of leaders. */
  isSettled = false;
  isDisposed = false;
  #membership: Membership | undefined;
  readonly #stopListening: (() => void) | undefined;

  constructor(router: HubRouter, share: Share, bus: Bus) {
    this.router = router;
    this.share = share;
    this.bus = bus;
    this.ready = new Wait(router.deadlines, joinTimeout, () => this.#connectFailure('its Web Lock was not granted'));
    router.tabs = this;
    router.closers.add(this.dispose);
    const [leave, enter] = [(): void => this.#leave(), (): void => this.#enter()];
    if (typeof document !== 'undefined') {
      // A held lock or an open channel would keep the page out of the back/forward cache.
      this.#stopListening = stopAll(
        listenTo(globalThis, { pagehide: leave, pageshow: enter }),
        listenTo(document, { freeze: leave, resume: enter }),
      );
    }
    enter();
  }

  shares(route: Route): boolean {
    return this.share.covers(route);
  }

  dispatched(call: Call): void {
    this.retained.dispatched(call);
  }

  cleared(topic: string): void {
    this.retained.cleared(topic);
  }

  contextChanged(context: ContextInfo, isPresent: boolean): void {
    if (context.tab === this.router.self.tab) for (const peer of this.peers) peer.tellContext(context, isPresent);
  }

  readonly dispose = (): void => {
    if (this.isDisposed) return;
    this.isDisposed = true;
    const { router } = this;
    this.#stopListening?.();
    this.#leave();
    this.roles.dispose();
    if (!this.ready.settled) this.ready.abort(disposedEarly('joinTabs'));
    router.closers.delete(this.dispose);
    router.tabs = undefined;
    if (!router.closed) router.releaseBacklog();
  };

  #enter(): void {
    if (this.#membership) return;
    const { router } = this;
    this.#membership = new Membership(router.self, this.bus, {
      createPeer: (context, tag, outlet) => new TabPeer(this, context, tag, outlet),
      joined: () => this.#joined(),
      failed: (error) => {
        this.ready.abort(this.#connectFailure('its channel could not be opened', error));
        this.dispose();
      },
      report: (error) => router.events.report(error),
    });
    this.#membership.start();
  }

  #joined(): void {
    this.isJoining = false;
    this.isSettled = true;
    this.router.releaseBacklog();
    this.retained.joined();
    this.ready.resolve();
    this.roles.resume();
  }

  /** Leaders step down first, so that what they send as they do still gets out. */
  #leave(): void {
    const membership = this.#membership;
    this.#membership = undefined;
    this.isSettled = false;
    this.roles.suspend();
    this.isJoining = true;
    membership?.leave();
  }

  #connectFailure(why: string, cause?: unknown): Error {
    const error = failure('CONNECT_FAILED', `joinTabs on "${this.bus.name}": ${why}`, undefined, cause);
    this.router.events.report(error);
    return error;
  }
}
