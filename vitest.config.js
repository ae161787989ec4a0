import { defineConfig } from 'vitest/config';

const shared = {
  testTimeout: 30_000,
  // Tests use the built package as users do, and so share one copy of it with the threads that they start.
  server: { deps: { external: [/\/dist\//] } },
};

export default defineConfig({
  test: {
    projects: [
      { test: { ...shared, name: 'current', include: ['test/**/*.test.js'], exclude: ['test/released/**'] } },
      {
        // These mostly wait, so two files at a time fit even two cores.
        test: {
          ...shared,
          name: 'released',
          include: ['test/released/*.test.js'],
          maxWorkers: 2,
          sequence: { groupOrder: 1 },
        },
      },
    ],
  },
});
