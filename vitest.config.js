import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { isCoreOnly } from './test/harness/suite.js';

const shared = {
  testTimeout: 30_000,
  // Tests use the built package as users do, and so share one copy of it with the threads that they start.
  server: { deps: { external: [/\/dist\//] } },
};

const current = { ...shared, name: 'current', include: ['test/**/*.test.js'], exclude: ['test/released/**'] };
const released = { ...shared, name: 'released', include: ['test/released/*.test.js'] };

export default defineConfig({
  test: {
    // The tests mostly wait, so Vitest's own runner needs no core to itself.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    projects: (isCoreOnly ? [current] : [current, released]).map((test) => ({ test })),
  },
});
