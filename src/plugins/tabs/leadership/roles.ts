import type { Link } from '../../../protocol/link.js';
import { expect } from '../../../protocol/parse.js';
import { onAbort } from '../../../support/abort.js';
import { soon } from '../../../support/clock.js';
import { abortedHandle, createHandle, disposedEarly } from '../../../support/handle.js';
import { getOrMake, ignore, isCount, isName } from '../../../support/values.js';
import type { Handle } from '../../../types/mediator.js';
import type { TabState } from '../tab-state.js';
import { Candidate, type Work } from './candidate.js';
import { Role, type Watcher } from './role.js';

/** The roles that this tab stands for, watches or has heard of. */
export class Roles {
  readonly #circle: TabState;
  readonly #roles = new Map<string, Role>();
  readonly #handles = new Set<Handle>();

  constructor(circle: TabState) {
    this.#circle = circle;
  }

  lead(name: string, work: Work, handoverTimeout: number, signal?: AbortSignal): Handle {
    if (signal?.aborted) return abortedHandle(`lead("${name}")`);
    const role = this.#getOrCreateRole(name);
    let candidate!: Candidate;
    let giveUp!: (reason: unknown) => void;
    const ready = new Promise<void>((resolve, reject) => {
      candidate = new Candidate(role, work, handoverTimeout, resolve);
      giveUp = reject;
    });
    ready.catch(ignore);
    role.candidates.add(candidate);
    const stopWatching = signal && onAbort(signal, () => handle.dispose());
    const handle = this.#createHandle(name, ready, () => {
      stopWatching?.();
      role.candidates.delete(candidate);
      candidate.withdraw('its handle was disposed', true);
      giveUp(disposedEarly(`lead("${name}")`));
    });
    role.readmit(candidate);
    return handle;
  }

  watch(name: string, listener: Watcher['listener']): Handle {
    const role = this.#getOrCreateRole(name);
    const watcher: Watcher = { listener };
    role.watchers.add(watcher);
    soon(() => role.review());
    return this.#createHandle(name, Promise.resolve(), () => role.watchers.delete(watcher));
  }

  /** Lets the candidates stand, now that the other tabs are known. */
  resume(): void {
    for (const role of this.#roles.values()) {
      for (const candidate of role.candidates) role.readmit(candidate);
      role.review();
    }
  }

  review(): void {
    for (const role of this.#roles.values()) role.review();
  }

  /**
   * Withdraws all candidates because this tab is leaving. Their work gets time to finish only if the page lives on, and
   * a Web Lock can keep the role meanwhile.
   */
  suspend(pageLivesOn: boolean): void {
    const isOrderly = pageLivesOn && this.#circle.bus.hasLocks;
    for (const role of this.#roles.values()) {
      for (const candidate of role.candidates) candidate.withdraw('it is leaving', isOrderly);
      if (!isOrderly) role.handover?.finish();
      role.review();
    }
  }

  dispose(): void {
    for (const handle of this.#handles) handle.dispose();
  }

  tellAll(peer: Link): void {
    for (const role of this.#roles.values()) if (role.candidates.size > 0 || role.handover) role.tell(peer);
  }

  receive(peer: Link, name: unknown, isStanding: unknown, since: unknown): void {
    expect(isName(name) && isCount(since));
    const role = this.#getOrCreateRole(name);
    if (isStanding) role.claims.set(peer, { context: peer.context, since });
    else role.claims.delete(peer);
    role.review();
    this.#deleteIfUnused(name);
  }

  forget(peer: Link): void {
    for (const [name, role] of this.#roles) {
      if (role.claims.delete(peer)) role.review();
      this.#deleteIfUnused(name);
    }
  }

  #getOrCreateRole(name: string): Role {
    return getOrMake(this.#roles, name, () => new Role(this.#circle, name, () => this.#deleteIfUnused(name)));
  }

  #deleteIfUnused(name: string): void {
    const role = this.#roles.get(name);
    if (role && !role.handover && role.candidates.size + role.watchers.size + role.claims.size === 0)
      this.#roles.delete(name);
  }

  #createHandle(name: string, ready: Promise<void>, release: () => void): Handle {
    const handle = createHandle(() => {
      this.#handles.delete(handle);
      release();
      this.#deleteIfUnused(name);
    }, ready);
    this.#handles.add(handle);
    return handle;
  }
}
