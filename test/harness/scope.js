// What a scenario's code gets in whichever context it is run.
import { expect } from 'chai';
import { builds } from './builds.js';

const patience = 10_000;

export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Resolves with the first truthy result. */
export async function until(condition) {
  for (const started = Date.now(); ; await sleep(2)) {
    const result = await condition();
    if (result) return result;
    if (Date.now() - started > patience) throw new Error(`Never came true: ${condition}`);
  }
}

/** The reason of a rejection or throw; a success fails the test. */
export async function failureOf(work) {
  let value;
  try {
    value = await (typeof work === 'function' ? work() : work);
  } catch (error) {
    return error;
  }
  throw new Error(`Expected a failure, but got ${JSON.stringify(value)}`);
}

export async function expectCode(work, code, ...words) {
  const error = await failureOf(work);
  const isOfLibrary = Object.values(builds).some(({ MediatorError }) => error instanceof MediatorError);
  expect(isOfLibrary, `Not a MediatorError: ${error?.stack ?? error}`).to.equal(true);
  expect(error.code, error.message).to.equal(code);
  for (const word of words) expect(error.message).to.include(word);
  return error;
}

export const never = () => new Promise(() => {});

export function block(milliseconds) {
  const end = performance.now() + milliseconds;
  while (performance.now() < end);
}

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

export class AppError extends Error {
  name = 'AppError';
}

/** Structured clone loses all of it. */
export class Box {
  #content;
  constructor(content) {
    this.#content = content;
  }
  get content() {
    return this.#content;
  }
}
export const boxCodecs = {
  box: { is: (value) => value instanceof Box, encode: (box) => box.content, decode: (content) => new Box(content) },
};

export function createScope() {
  const scope = {
    AppError,
    Box,
    boxCodecs,
    /** Added to the options of each hub and spoke that starts here. */
    defaults: {},
    block,
    collect,
    expect,
    expectCode,
    failureOf,
    never,
    sleep,
    until,
    mediator: undefined,
    /** For whatever a scenario has to remember in this context. */
    state: {},
    log: [],
    /** `error` events and unhandled rejections. A scenario must take all that it causes. */
    errors: [],
    /** Tells the scenario's world of something. A context that belongs to a world replaces this. */
    report() {},
    useBuild(name) {
      if (!builds[name]) throw new Error(`The ${name} build is not loaded in this context`);
      Object.assign(scope, builds[name]);
      // The harness checks that a mixed case has started a mediator of each build.
      for (const start of ['createHub', 'connect']) {
        scope[start] = (options) => {
          const mediator = builds[name][start]({ ...scope.defaults, ...options });
          scope.report({ started: name });
          return mediator;
        };
      }
    },
    use(mediator) {
      scope.mediator = mediator;
      mediator.on('error', (error) => scope.errors.push(error));
      return mediator;
    },
    /** Never settles, but logs the reason when the call's signal aborts. */
    hang(...logged) {
      const { signal } = scope.currentCall();
      scope.log.push('started', ...logged);
      signal.addEventListener('abort', () => scope.log.push(signal.reason?.code ?? signal.reason));
      return never();
    },
  };
  scope.useBuild('current');
  return scope;
}
