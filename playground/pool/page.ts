import { createPool } from 'overlord-mediator/pool';
import { byId, describeError, make } from '../common/dom.js';
import { startPage } from '../common/page.js';
import { picture, type App } from './schema.js';

const hub = startPage<App>('page');
const canvas = byId<HTMLCanvasElement>('picture').getContext('2d')!;
const progress = byId<HTMLProgressElement>('progress');
const button = (id: string): HTMLButtonElement => byId(id);
const painters = new Map<string, { worker: Worker; tiles: number; isAlive: boolean }>();
let job = new AbortController();
let endlessJob: AbortController | undefined;

function showWorkers(): void {
  const rows = [...painters].map(([name, { tiles, isAlive }]) =>
    make('li', '', name, make('span', isAlive ? 'quiet' : 'bad', `${isAlive ? '' : 'ended after '}${tiles} tiles`)),
  );
  byId('workers').replaceChildren(...rows);
}

function spawn(): Worker {
  const name = `painter-${painters.size + 1}`;
  const worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module', name });
  painters.set(name, { worker, tiles: 0, isAlive: true });
  showWorkers();
  return worker;
}

/** The loop never looks at its signal, so the pool ends its worker. */
function toggleEndlessJob(): void {
  endlessJob?.abort();
  endlessJob = endlessJob ? undefined : new AbortController();
  button('endless').textContent = endlessJob ? 'Cancel the endless job' : 'Start an endless job';
  if (!endlessJob) return;
  const { signal } = endlessJob;
  const ended = (): unknown => signal.aborted || toggleEndlessJob();
  hub.getFacade('painter', { mode: 'one', timeout: Infinity, signal }).spin().catch(ended);
}

/** From the middle outwards, where there is most to see. */
function tileCorners(): [left: number, top: number][] {
  const { width, height, tileSize } = picture;
  const corners: [number, number][] = [];
  for (let top = 0; top < height; top += tileSize)
    for (let left = 0; left < width; left += tileSize) corners.push([left, top]);
  const distance = ([left, top]: [number, number]): number =>
    Math.hypot(left + (tileSize - width) / 2, top + (tileSize - height) / 2);
  return corners.toSorted((a, b) => distance(a) - distance(b));
}

async function render(): Promise<void> {
  const { signal } = (job = new AbortController());
  const pool = hub.getFacade('painter', { mode: 'one', retries: 3, signal });
  const corners = tileCorners();
  const draw = async ([left, top]: [number, number]): Promise<void> => {
    const { pixels, painter } = await pool.paint(left, top);
    canvas.putImageData(new ImageData(new Uint8ClampedArray(pixels), picture.tileSize), left, top);
    byId('status').textContent = `${++progress.value} of ${corners.length} tiles`;
    painters.get(painter)!.tiles++;
    showWorkers();
  };
  canvas.clearRect(0, 0, picture.width, picture.height);
  Object.assign(progress, { max: corners.length, value: 0 });
  [button('render').disabled, button('cancel').disabled] = [true, false];
  try {
    await Promise.all(corners.map(draw));
    byId('status').textContent = `Done: ${corners.length} tiles`;
  } catch (error) {
    byId('status').textContent = signal.aborted ? `Cancelled after ${progress.value} tiles` : describeError(error);
    job.abort();
  }
  [button('render').disabled, button('cancel').disabled] = [false, true];
}

button('render').addEventListener('click', () => void render());
button('cancel').addEventListener('click', () => job.abort());
button('endless').addEventListener('click', toggleEndlessJob);
function markEnded(name: string): void {
  painters.get(name)!.isAlive = false;
  showWorkers();
}

button('kill').addEventListener('click', () => {
  const [name, painter] = [...painters].find(([, { isAlive }]) => isAlive) ?? [];
  if (!name) return;
  painter!.worker.terminate();
  // One that is still starting has never joined, and so will not leave.
  markEnded(name);
});
hub.on('leave', ({ name }) => markEnded(name));
createPool(hub, 'painter', spawn, { min: 2, max: 3, killAfter: 500 });
await render();
