import { expect, test } from 'vitest';
import { execute } from './harness/helpers.js';

test.each(['test/types/tsconfig.json', 'test/types/tsconfig.node.json', 'playground/tsconfig.json'])(
  '%s compiles',
  async (project) => {
    expect(await execute('npx', ['tsc', '--project', project])).toBe('');
  },
);
