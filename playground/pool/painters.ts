// The pool's workers as the visitor sees them: a list, and a button that kills one.
import { setEnabled } from '../common/buttons.js';
import { byId, make } from '../common/dom.js';
import { countOf } from '../common/text.js';

const painters = new Map<string, { worker: Worker; tiles: number; isAlive: boolean }>();

function showPainters(): void {
  const livingFirst = [...painters].toSorted(([, a], [, b]) => Number(b.isAlive) - Number(a.isAlive));
  const rows = livingFirst.map(([name, { tiles, isAlive }]) => {
    const work = countOf(tiles, 'tile');
    return make('li', '', name, isAlive ? make('span', 'quiet', work) : make('span', 'bad', `ended after ${work}`));
  });
  const isAnyAlive = livingFirst.some(([, { isAlive }]) => isAlive);
  byId('workers').replaceChildren(...rows);
  byId('pause').hidden = isAnyAlive;
  setEnabled(byId('kill'), isAnyAlive);
}

/** The pool numbers its members in the same way, so the names match those in its events. */
export function spawnPainter(): Worker {
  const name = `painter-${painters.size + 1}`;
  const worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module', name });
  // A worker whose script fails to load never joins, and so never leaves.
  worker.addEventListener('error', () => markEnded(name));
  painters.set(name, { worker, tiles: 0, isAlive: true });
  showPainters();
  return worker;
}

export function markEnded(name: string): void {
  painters.get(name)!.isAlive = false;
  showPainters();
}

export function countTile(name: string): void {
  painters.get(name)!.tiles++;
  showPainters();
}

export function killPainter(): void {
  const oldest = [...painters].find(([, { isAlive }]) => isAlive);
  if (!oldest) return;
  const [name, { worker }] = oldest;
  worker.terminate();
  // One that is still starting has never joined, and so will not leave.
  markEnded(name);
}
