import { keepAlive } from '../../support/clock.js';
import { hasExited, type NodeChild, type NodeProcess } from './process-carriers.js';

/** The children that do not keep this process alive. One that is busy would not notice its end, and would run on. */
const unreferenced = new Set<NodeChild>();

const ownProcess = (): NodeProcess => (globalThis as unknown as { process: NodeProcess }).process;

function killUnreferenced(): void {
  for (const child of unreferenced) child.kill('SIGKILL');
}

/** Gives a child process the `terminate` and `unref` of a thread. */
export class ChildLifetime {
  readonly #child: NodeChild;

  constructor(child: NodeChild) {
    this.#child = child;
  }

  get #isRunning(): boolean {
    return this.#child.pid !== undefined && !hasExited(this.#child);
  }

  terminate(): Promise<void> {
    const child = this.#child;
    if (!this.#isRunning) return Promise.resolve();
    return new Promise((resolve) => {
      child.on('exit', () => resolve());
      // Otherwise this process could end while somebody awaits the promise.
      keepAlive(child, true);
      child.kill('SIGKILL');
    });
  }

  /** The child no longer keeps this process alive, and ends with it. */
  unref(): void {
    const child = this.#child;
    if (!this.#isRunning || unreferenced.has(child)) return;
    keepAlive(child, false);
    keepAlive(child.channel, false);
    if (unreferenced.size === 0) ownProcess().on('exit', killUnreferenced);
    unreferenced.add(child);
    child.on('exit', () => {
      unreferenced.delete(child);
      if (unreferenced.size === 0) ownProcess().off('exit', killUnreferenced);
    });
  }
}
