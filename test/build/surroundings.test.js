// The built package works where built-ins are frozen or replaced, and after a compiler has lowered its syntax.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { transformAsync } from '@babel/core';
import { rolldown } from 'rolldown';
import { expect, onTestFinished, test } from 'vitest';
import { runScript } from '../harness/helpers.js';

const workout = join(import.meta.dirname, 'workout.js');
const load = (path) => `await import(${JSON.stringify(pathToFileURL(path))});`;

const expected = {
  values: [5, 9, 'own'],
  caller: 'first',
  callback: 4,
  transfer: [8, 0],
  error: [true, 'too far', 7],
  stream: [1, 2, 3],
  ownError: ['MediatorError', 'NO_RECEIVER'],
  pool: 'job',
  state: 3,
  classic: ['Hello, you'],
  mediate: ['open', 'undefined'],
};

/** Plain freezing, after which assigning `name` or `toString` to any object that inherits them throws. */
const freezePrototypes = `
  // Node loads these on first use, and its own code for them does not bear frozen prototypes.
  void [MessageChannel, AbortController, DOMException, crypto, performance, process.stdout];
  const classes = [Object, Function, Array, Error, TypeError, RangeError, Promise, Map, Set, WeakMap, Date, RegExp, String];
  for (const { prototype } of classes) Object.freeze(prototype);`;

test.for([
  ['in plain Node', ''],
  ['after SES lockdown', `import 'ses'; lockdown({ reporting: 'none' });`],
  ['with frozen prototypes', freezePrototypes],
  ['with core-js loaded first', `import 'core-js/actual/index.js';`],
])('the package works %s', async ([, preamble]) => {
  expect(JSON.parse(await runScript(preamble + load(workout)))).toEqual(expected);
});

test('the package works when Babel has lowered it to ES5', async () => {
  const build = await rolldown({ input: workout, platform: 'neutral', logLevel: 'silent' });
  const [bundled] = (await build.generate({ codeSplitting: false })).output;
  await build.close();
  const presets = [['@babel/preset-env', { targets: 'ie 11', modules: false }]];
  const { code } = await transformAsync(bundled.code, { presets, configFile: false, comments: false, compact: true });
  expect(bundled.code).toContain('this.#');
  expect(code).not.toContain('this.#');

  const folder = mkdtempSync(join(tmpdir(), 'lowered-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'workout.mjs'), code);
  expect(JSON.parse(await runScript(load(join(folder, 'workout.mjs'))))).toEqual(expected);
}, 60_000);
