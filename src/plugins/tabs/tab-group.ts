import { demandEvent, presenceEvent, type ContextPresence, type HubRouter } from '../../plugin-api.js';
import { Op } from '../../protocol/protocol.js';
import { failure } from '../../support/errors.js';
import { stopAll } from '../../support/functions.js';
import { disposedEarly } from '../../support/handle.js';
import { isPrerendering, WaitForAnswer, type Wait } from '../../support/wait.js';
import { isWindowScope, listenTo } from '../../transport/channel.js';
import { Demand } from './demand.js';
import { Roles } from './leadership/roles.js';
import type { Bus } from './membership/bus.js';
import { Membership } from './membership/membership.js';
import type { Share } from './share.js';
import { SharedRetained } from './shared-retained.js';
import { TabPeer } from './tab-peer.js';
import type { TabState } from './tab-state.js';

/** Joining takes a few seconds at most, unless the platform never grants this tab its own lock. */
const joinTimeout = 30_000;

/** A hub's place among the tabs, from `joinTabs` to its disposal, through every spell away. */
export class TabGroup {
  readonly roles: Roles;
  readonly ready: Wait;
  isDisposed = false;
  readonly #tab: TabState;
  readonly #demand: Demand;
  readonly #retained: SharedRetained;
  #membership: Membership | undefined;
  readonly #stopTellingPresence: () => void;
  readonly #stopListening: (() => void) | undefined;

  constructor(router: HubRouter, share: Share, bus: Bus) {
    const tab: TabState = (this.#tab = {
      router,
      share,
      bus,
      peers: new Set(),
      isSettled: false,
      isApart: (peer) => this.#membership?.isApart(peer) ?? false,
    });
    this.roles = new Roles(tab);
    this.ready = new WaitForAnswer(router.deadlines, joinTimeout, () =>
      this.#connectFailure('its Web Lock was not granted'),
    );
    this.#retained = new SharedRetained(tab);
    this.#demand = new Demand(tab);
    router.observers.add(this.#retained).add(this.#demand);
    router.events.emit(demandEvent);
    router.gate.close(this);
    this.#stopTellingPresence = router.events.on(presenceEvent, (presence) => {
      const { context, isPresent } = presence as ContextPresence;
      if (context.tab !== router.self.tab) return;
      for (const { outbox } of tab.peers) outbox.send(Op.Context, 0, context, Number(isPresent));
    });
    router.closers.add(this.dispose);
    const [leave, enter] = [(): void => this.#leave(), (): void => this.#enter()];
    if (isWindowScope()) {
      // A held lock or an open channel would keep the page out of the back/forward cache.
      this.#stopListening = stopAll(
        listenTo(globalThis, { pagehide: leave, pageshow: enter }),
        listenTo(document, { freeze: leave, resume: enter, prerenderingchange: enter }),
      );
    }
    enter();
  }

  readonly dispose = (): void => {
    if (this.isDisposed) return;
    this.isDisposed = true;
    const { router } = this.#tab;
    this.#stopListening?.();
    this.#leave(true);
    this.roles.dispose();
    if (!this.ready.settled) this.ready.abort(disposedEarly('joinTabs'));
    router.closers.delete(this.dispose);
    this.#stopTellingPresence();
    router.observers.delete(this.#retained);
    router.observers.delete(this.#demand);
    router.events.emit(demandEvent);
    router.gate.open(this);
  };

  #enter(): void {
    if (this.#membership || isPrerendering()) return;
    const { router, bus } = this.#tab;
    this.#membership = new Membership(router.self, bus, {
      createPeer: (context, tag, sink) =>
        new TabPeer(
          this.#tab,
          { retained: this.#retained, roles: this.roles, demand: this.#demand },
          context,
          tag,
          sink,
        ),
      joined: () => this.#joined(),
      foundApart: () => this.roles.review(),
      lostLock: () => {
        this.#leave();
        this.#enter();
      },
      failed: (error) => {
        this.ready.abort(this.#connectFailure('its channel could not be opened', error));
        this.dispose();
      },
      report: (error) => router.events.report(error),
    });
    this.#membership.start();
  }

  #joined(): void {
    this.#tab.isSettled = true;
    this.#retained.joined();
    this.#tab.router.gate.open(this);
    this.ready.resolve();
    this.roles.resume();
  }

  /** Leaders step down first, so that what they send as they do still gets out. */
  #leave(pageLivesOn = false): void {
    const membership = this.#membership;
    this.#membership = undefined;
    this.#tab.isSettled = false;
    this.roles.suspend(pageLivesOn);
    // Shared sends wait for its return.
    this.#tab.router.gate.close(this);
    membership?.leave();
  }

  #connectFailure(why: string, cause?: unknown): Error {
    const error = failure('CONNECT_FAILED', `joinTabs on "${this.#tab.bus.name}": ${why}`, undefined, cause);
    this.#tab.router.events.report(error);
    return error;
  }
}
