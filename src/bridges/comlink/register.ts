import { readMethodNames, whenRemoved } from '../../plugin-api.js';
import { checkOptions } from '../../support/arguments.js';
import type { Handle, Mediator } from '../../types/mediator.js';
import type { RegisterOptions } from '../../types/options.js';
import type { Endpoint } from '../../types/platform.js';
import { currentJob } from './core.js';
import { checkBare, checkMediator } from './endpoint.js';
import { ComlinkWorker } from './worker.js';

/** Registers what an unchanged `Comlink.expose` offers on `endpoint`. */
export function registerComlink(
  mediator: Mediator<any>,
  name: string,
  endpoint: Endpoint,
  options: RegisterOptions & {
    /** 'math.add' is the method `add` of the exposed `math`, unless an own property has that very name. */
    methods: readonly string[];
    /** A function is exposed, not an object. `methods` then has one name, which calls it. */
    bare?: boolean;
  },
): Handle {
  checkMediator(mediator, 'registerComlink');
  checkOptions(options, 'The options of registerComlink');
  const methods = readMethodNames(options.methods, 'methods');
  const { bare = false } = options;
  checkBare(bare, methods);
  const worker = new ComlinkWorker(endpoint, methods, bare);
  const invoke = (...args: unknown[]): Promise<unknown> => worker.invoke(currentJob(args));
  try {
    const handle = mediator.register(name, Object.fromEntries(methods.map((method) => [method, invoke])), options);
    worker.onGone = () => handle.dispose();
    whenRemoved(handle, () => worker.retire());
    return handle;
  } catch (error) {
    worker.retire();
    throw error;
  }
}
