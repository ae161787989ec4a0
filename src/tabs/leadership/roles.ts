import { soon } from '../../support/clock.js';
import { createHandle, disposedEarly } from '../../support/handle.js';
import { ignore, isCount, isName } from '../../support/values.js';
import type { Handle } from '../../types/mediator.js';
import type { Link } from '../../wire/link.js';
import { expect } from '../../wire/parse.js';
import type { Circle } from '../circle.js';
import { Candidate, type Work } from './candidate.js';
import { Role, type Watcher } from './role.js';

/** The roles that this tab stands for, watches or has heard of. */
export class Roles {
  readonly #circle: Circle;
  readonly #roles = new Map<string, Role>();
  readonly #handles = new Set<Handle>();

  constructor(circle: Circle) {
    this.#circle = circle;
  }

  lead(name: string, work: Work): Handle {
    const role = this.#role(name);
    let candidate!: Candidate;
    let giveUp!: (reason: unknown) => void;
    const ready = new Promise<void>((resolve, reject) => {
      candidate = new Candidate(role, work, resolve);
      giveUp = reject;
    });
    ready.catch(ignore);
    role.candidates.add(candidate);
    role.readmit(candidate);
    return this.#handle(name, ready, () => {
      role.candidates.delete(candidate);
      candidate.withdraw('its handle was disposed');
      giveUp(disposedEarly(`lead("${name}")`));
    });
  }

  watch(name: string, listener: Watcher['listener']): Handle {
    const role = this.#role(name);
    const watcher: Watcher = { listener };
    role.watchers.add(watcher);
    soon(() => role.review());
    return this.#handle(name, Promise.resolve(), () => role.watchers.delete(watcher));
  }

  /** The other tabs are known. */
  resume(): void {
    for (const role of this.#roles.values()) {
      for (const candidate of role.candidates) role.readmit(candidate);
      role.review();
    }
  }

  review(): void {
    for (const role of this.#roles.values()) role.review();
  }

  suspend(): void {
    for (const role of this.#roles.values()) {
      for (const candidate of role.candidates) candidate.withdraw('it is leaving');
      role.review();
    }
  }

  dispose(): void {
    for (const handle of this.#handles) handle.dispose();
  }

  tellAll(peer: Link): void {
    for (const role of this.#roles.values()) if (role.candidates.size > 0) role.tell(peer);
  }

  receive(peer: Link, name: unknown, isStanding: unknown, since: unknown): void {
    expect(isName(name) && isCount(since));
    const role = this.#role(name);
    if (isStanding) role.claims.set(peer, { context: peer.context, since });
    else role.claims.delete(peer);
    role.review();
    this.#tidy(name);
  }

  forget(peer: Link): void {
    for (const [name, role] of this.#roles) {
      if (role.claims.delete(peer)) role.review();
      this.#tidy(name);
    }
  }

  #role(name: string): Role {
    if (!this.#roles.has(name)) this.#roles.set(name, new Role(this.#circle, name));
    return this.#roles.get(name)!;
  }

  #tidy(name: string): void {
    const role = this.#roles.get(name);
    if (role && role.candidates.size + role.watchers.size + role.claims.size === 0) this.#roles.delete(name);
  }

  #handle(name: string, ready: Promise<void>, release: () => void): Handle {
    const handle = createHandle(() => {
      this.#handles.delete(handle);
      release();
      this.#tidy(name);
    }, ready);
    this.#handles.add(handle);
    return handle;
  }
}
