import { expect, test } from 'vitest';
import { execute, executeTool } from './harness/helpers.js';

const typescript5 = 'node_modules/typescript5/bin/tsc';

test.each(['test/types/tsconfig.json', 'test/types/tsconfig.node.json', 'playground/tsconfig.json'])(
  '%s compiles',
  async (project) => {
    expect(await executeTool('tsc', ['--project', project])).toBe('');
  },
);

test.each(['test/types/tsconfig.json', 'test/types/tsconfig.node.json'])(
  '%s compiles with TypeScript 5',
  async (project) => {
    expect(await execute(process.execPath, [typescript5, '--project', project])).toBe('');
  },
);

test.each([['node_modules/typescript/bin/tsc'], [typescript5]])(
  '%s names the modes for a wrong one',
  async (compiler) => {
    await expect(
      execute(process.execPath, [compiler, '--project', 'test/types/tsconfig.wrong-mode.json']),
    ).rejects.toThrow(
      /"single".* not assignable to type '(?=.*"all")(?=.*"settled")(?=.*"each")(?=.*"first")(?=.*"one")/,
    );
  },
);
