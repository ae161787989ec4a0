import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    testTimeout: 30_000,
    // Tests use the built package as users do, and so share one copy of it with the threads that they start.
    server: { deps: { external: [/\/dist\//] } },
  },
});
