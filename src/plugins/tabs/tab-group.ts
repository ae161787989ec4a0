import type { HubRouter } from '../../hub/hub-router.js';
import { demandEvent } from '../../hub/jobs.js';
import { Op } from '../../protocol/protocol.js';
import { failure } from '../../support/errors.js';
import { stopAll } from '../../support/functions.js';
import { disposedEarly } from '../../support/handle.js';
import { isPrerendering, WaitForAnswer, type Wait } from '../../support/wait.js';
import { isWindowScope, listenTo } from '../../transport/channel.js';
import type { Circle } from './circle.js';
import { Demand } from './demand.js';
import { Roles } from './leadership/roles.js';
import type { Bus } from './membership/bus.js';
import { Membership } from './membership/membership.js';
import type { Share } from './share.js';
import { SharedRetained } from './shared-retained.js';
import { TabPeer } from './tab-peer.js';

/** Joining takes a few seconds at most, unless the platform never grants this tab its own lock. */
const joinTimeout = 30_000;

/** A hub's place among the tabs, from `joinTabs` to its disposal, through every spell away. */
export class TabGroup {
  readonly roles: Roles;
  readonly ready: Wait;
  isDisposed = false;
  readonly #circle: Circle;
  readonly #demand: Demand;
  readonly #retained: SharedRetained;
  #membership: Membership | undefined;
  readonly #stopListening: (() => void) | undefined;

  constructor(router: HubRouter, share: Share, bus: Bus) {
    const circle: Circle = (this.#circle = {
      router,
      share,
      bus,
      peers: new Set(),
      isSettled: false,
      isApart: (peer) => this.#membership?.isApart(peer) ?? false,
    });
    this.roles = new Roles(circle);
    this.ready = new WaitForAnswer(router.deadlines, joinTimeout, () =>
      this.#connectFailure('its Web Lock was not granted'),
    );
    router.tabs = this.#retained = new SharedRetained(circle);
    this.#demand = new Demand(circle);
    router.queueWatchers.add(this.#demand.queueChanged);
    router.events.emit(demandEvent);
    router.gate.close();
    router.contexts.onChange = (context, isPresent) => {
      if (context.tab !== router.self.tab) return;
      for (const { outbox } of circle.peers) outbox.send(Op.Context, 0, context, Number(isPresent));
    };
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
    const { router } = this.#circle;
    this.#stopListening?.();
    this.#leave(true);
    this.roles.dispose();
    if (!this.ready.settled) this.ready.abort(disposedEarly('joinTabs'));
    router.closers.delete(this.dispose);
    router.tabs = router.contexts.onChange = undefined;
    router.queueWatchers.delete(this.#demand.queueChanged);
    router.events.emit(demandEvent);
    router.gate.open();
  };

  #enter(): void {
    if (this.#membership || isPrerendering()) return;
    const { router, bus } = this.#circle;
    this.#membership = new Membership(router.self, bus, {
      createPeer: (context, tag, sink) =>
        new TabPeer(
          this.#circle,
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
    this.#circle.isSettled = true;
    this.#retained.joined();
    this.#circle.router.gate.open();
    this.ready.resolve();
    this.roles.resume();
  }

  /** Leaders step down first, so that what they send as they do still gets out. */
  #leave(pageLivesOn = false): void {
    const membership = this.#membership;
    this.#membership = undefined;
    this.#circle.isSettled = false;
    this.roles.suspend(pageLivesOn);
    // Shared sends wait for its return.
    this.#circle.router.gate.close();
    membership?.leave();
  }

  #connectFailure(why: string, cause?: unknown): Error {
    const error = failure('CONNECT_FAILED', `joinTabs on "${this.#circle.bus.name}": ${why}`, undefined, cause);
    this.#circle.router.events.report(error);
    return error;
  }
}
