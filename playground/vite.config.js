import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vite';
import { navigation, pageTitles } from './navigation.js';

const root = fileURLToPath(new URL('.', import.meta.url));
const pages = [
  ...Object.keys(pageTitles),
  'search/help',
  'shell/catalogue',
  'shell/advert',
  'editor/proofreader',
  'editor/nuisance',
];
// A sandboxed frame fetches its module scripts with the origin "null".
const serving = { host: '127.0.0.1', cors: { origin: 'null' } };

export default defineConfig({
  root,
  plugins: [navigation()],
  server: serving,
  preview: serving,
  // It finds its WebAssembly file beside its own module.
  optimizeDeps: { exclude: ['@sqlite.org/sqlite-wasm'] },
  worker: { format: 'es' },
  build: { rolldownOptions: { input: pages.map((page) => `${root}${page}.html`) } },
});
