import { createPool } from 'overlord-mediator/pool';
import { onPress, setEnabled } from '../common/buttons.js';
import { byId } from '../common/dom.js';
import { startPage } from '../common/page.js';
import { countOf, describeError } from '../common/text.js';
import { countTile, killPainter, markEnded, spawnPainter } from './painters.js';
import { picture, type App } from './schema.js';

const hub = startPage<App>('page');
const canvas = byId<HTMLCanvasElement>('picture').getContext('2d')!;
const progress = byId<HTMLProgressElement>('progress');
let rendering = new AbortController();
let endlessJob: AbortController | undefined;

function showStatus(text: string): void {
  byId('status').textContent = text;
}

function showProblem(error: unknown): void {
  byId('problem').textContent = describeError(error);
}

/** The loop never looks at its signal, so the pool ends its worker. */
async function runEndlessJob(): Promise<void> {
  endlessJob = new AbortController();
  const { signal } = endlessJob;
  byId('endless').textContent = 'Cancel the endless job';
  try {
    await hub.getFacade('painter', { mode: 'one', timeout: Infinity, signal }).spin();
  } catch (error) {
    if (!signal.aborted) showProblem(error);
  }
  endlessJob = undefined;
  byId('endless').textContent = 'Start an endless job';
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

function showRendering(isRendering: boolean): void {
  setEnabled(byId('render'), !isRendering);
  setEnabled(byId('cancel'), isRendering);
}

async function render(): Promise<void> {
  rendering = new AbortController();
  const { signal } = rendering;
  // A tile is safe to paint again, and a visitor may kill one worker after another.
  const pool = hub.getFacade('painter', { mode: 'one', retries: 100, signal });
  const corners = tileCorners();
  const draw = async ([left, top]: [number, number]): Promise<void> => {
    const { pixels, painter } = await pool.paint(left, top);
    canvas.putImageData(new ImageData(new Uint8ClampedArray(pixels), picture.tileSize), left, top);
    progress.value++;
    showStatus(`${progress.value} of ${corners.length} tiles`);
    countTile(painter);
  };
  canvas.clearRect(0, 0, picture.width, picture.height);
  progress.max = corners.length;
  progress.value = 0;
  byId('problem').textContent = '';
  showStatus('Starting…');
  showRendering(true);
  try {
    await Promise.all(corners.map(draw));
    showStatus(`Done: ${corners.length} tiles`);
  } catch (error) {
    showStatus(`${signal.aborted ? 'Cancelled' : 'Failed'} after ${countOf(progress.value, 'tile')}`);
    if (!signal.aborted) showProblem(error);
    // The other tiles are of no use once one has failed.
    rendering.abort();
  }
  showRendering(false);
}

onPress(byId('render'), () => void render());
onPress(byId('cancel'), () => rendering.abort());
onPress(byId('endless'), () => {
  if (endlessJob) endlessJob.abort();
  else void runEndlessJob();
});
// Here every click counts, however quick.
byId('kill').addEventListener('click', killPainter);

hub.on('leave', ({ name }) => markEnded(name));
// The pool reports each worker that is killed as it starts.
hub.on('error', showProblem);
hub.on('join', () => (byId('problem').textContent = ''));
createPool(hub, 'painter', spawnPainter, { min: 2, max: 3, killAfter: 500 });
void render();
