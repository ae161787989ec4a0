// The script of the page that measures calls over a direct port, and of its workers.
import { expose } from 'comlink';
import { createEnd, measureDirect } from '../direct.js';

if ('document' in globalThis) {
  globalThis.suite = { direct: (index, rounds) => measureDirect(index, () => new Worker('/direct.js'), rounds) };
} else expose(createEnd());
