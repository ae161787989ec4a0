import { connect, currentCall, transfer } from 'overlord-mediator/light';
import { picture, type App } from './schema.js';

const centre = { x: -0.74364, y: 0.13183 };
const scale = 0.0011 / picture.width;
const mostSteps = 2500;
const samples = [1 / 6, 3 / 6, 5 / 6];

/** A smooth count of the steps until the point escapes, or 0 if it never does. */
function escapeTime(column: number, row: number): number {
  const cx = centre.x + (column - picture.width / 2) * scale;
  const cy = centre.y + (row - picture.height / 2) * scale;
  for (let step = 0, x = 0, y = 0; step < mostSteps; step++) {
    const nextX = x * x - y * y + cx;
    y = 2 * x * y + cy;
    x = nextX;
    if (x * x + y * y > 256) return step + 2 - Math.log2(Math.log2(x * x + y * y));
  }
  return 0;
}

function colourAt(column: number, row: number): number[] {
  const times = samples.flatMap((across) => samples.map((down) => escapeTime(column + across, row + down)));
  const channel = (phase: number): number =>
    times.reduce((sum, time) => sum + (time && 127 + 127 * Math.cos(Math.log(time) * 4 + phase)), 0) / times.length;
  return [channel(3.2), channel(3.8), channel(4.5), 255];
}

/** A loop sees its signal abort only if it lets messages in. */
function letMessagesIn(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve));
}

connect<App>().register('painter', {
  async paint(left, top) {
    const { signal } = currentCall();
    const size = picture.tileSize;
    const pixels = new Uint8ClampedArray(size * size * 4);
    for (let row = 0; row < size; row++) {
      for (let column = 0; column < size; column++)
        pixels.set(colourAt(left + column, top + row), (row * size + column) * 4);
      if (row % 10 === 0) await letMessagesIn();
      signal.throwIfAborted();
    }
    return transfer({ pixels: pixels.buffer, painter: self.name }, [pixels.buffer]);
  },
  spin() {
    for (;;);
  },
});
