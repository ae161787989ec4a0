// The page in which scenarios run. A driver needs nothing but to call these two functions.
import { runChaos } from '../../test/chaos/chaos.js';
import { scenarios } from '../../test/contract/index.js';
import { runScenario } from '../../test/harness/world.js';
import { closeControlPorts, platform } from './platform.js';

const strays = [];
addEventListener('unhandledrejection', ({ reason }) => strays.push(reason));
addEventListener('error', ({ error, message }) => strays.push(error ?? message));

/** Resolves with nothing, or with what went wrong. */
globalThis.runCase = async (testCase) => {
  try {
    await runScenario(scenarios[testCase.index], testCase, platform);
  } catch (error) {
    strays.unshift(error);
  }
  closeControlPorts();
  return strays
    .splice(0)
    .map((error) => `${error?.message ?? error}\n${error?.stack}`)
    .join('\n');
};

globalThis.runChaos = (options) => runChaos(platform, options);
