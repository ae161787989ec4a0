import { currentInvocation } from '../../calls/invocation.js';
import { currentCall } from '../../mediator/current-call.js';
import { whenRemoved } from '../../mediator/entries.js';
import { readMethodNames } from '../../registry/descriptor.js';
import { checkOptions } from '../../support/arguments.js';
import type { Handle, Mediator } from '../../types/mediator.js';
import type { RegisterOptions } from '../../types/options.js';
import type { Endpoint } from '../../types/platform.js';
import { checkMediator } from './endpoint.js';
import { ComlinkWorker } from './worker.js';

/** Registers what an unchanged `Comlink.expose` offers on `endpoint`. */
export function registerComlink(
  mediator: Mediator<any>,
  name: string,
  endpoint: Endpoint,
  options: RegisterOptions & { methods: readonly string[] },
): Handle {
  checkMediator(mediator, 'registerComlink');
  checkOptions(options, 'The options of registerComlink');
  const methods = readMethodNames(options.methods, 'methods');
  const worker = new ComlinkWorker(endpoint);
  const invoke = (...args: unknown[]): Promise<unknown> =>
    worker.invoke(currentInvocation().call, args, currentCall().signal);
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
