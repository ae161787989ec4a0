// The script of the benchmark's pages and of their workers.
import { serve } from '../libraries.js';
import { createSuite } from '../suite.js';
import { joinAsTab, measureTabs } from '../tabs.js';

function spawn(name) {
  const endpoint = new Worker('/bench.js', { name });
  return { endpoint, stop: () => endpoint.terminate() };
}

if ('document' in globalThis) {
  globalThis.suite = { ...createSuite(spawn, () => weighHeap()), joinAsTab, measureTabs };
} else serve(globalThis.name, globalThis);
