import {
  checkOpen,
  defineEndpoint,
  hubRegistrarOf,
  readPolicy,
  startPlugin,
  type SpokeRouter,
} from '../../plugin-api.js';
import { check, checkName, checkOptions, readSignal } from '../../support/arguments.js';
import { failure } from '../../support/errors.js';
import { abortedHandle, disposedEarly } from '../../support/handle.js';
import { ignore, isThenable, tagOf } from '../../support/values.js';
import { Wait } from '../../support/wait.js';
import type { Handle, Hub } from '../../types/mediator.js';
import type { AttachOptions } from '../../types/options.js';
import type { Endpoint, WorkerRegistration } from '../../types/platform.js';
import type { Schema } from '../../types/schema.js';
import { Clients } from './clients.js';
import { PageChannel } from './page-channel.js';
import type { WorkerScope } from './platform.js';

let isAttached = false;

/**
 * Admits a service worker's pages as spokes. Call it as the worker's script first runs. `ready` resolves once the open
 * pages are back.
 */
export function attachClients<S extends Schema>(
  hub: Hub<S>,
  options: Pick<AttachOptions<NoInfer<S>>, 'name' | 'allow' | 'signal'> = {},
): Handle {
  const registrar = hubRegistrarOf(hub, 'attachClients');
  const { router } = registrar;
  checkOpen(router, 'attachClients');
  checkOptions(options);
  const { name, allow } = options as AttachOptions;
  if (name !== undefined) checkName(name, 'name');
  readPolicy({ allow });
  const signal = readSignal(options.signal);
  if (!('ServiceWorkerGlobalScope' in globalThis)) {
    throw failure('INVALID_ARGUMENT', 'attachClients works only in a service worker; elsewhere, use attach');
  }
  if (signal?.aborted) return abortedHandle('attachClients');
  if (isAttached) throw failure('INVALID_ARGUMENT', 'The clients are attached already; dispose that handle first');

  isAttached = true;
  const clients = new Clients(registrar, globalThis as unknown as WorkerScope, {
    name,
    allow,
    connectTimeout: Infinity,
  });
  const ready = new Wait(router.deadlines, Infinity, ignore);
  void clients.reconnected.then(() => ready.resolve());
  return startPlugin(router, signal, {
    ready: ready.promise,
    stop() {
      isAttached = false;
      ready.abort(disposedEarly('attachClients'));
      clients.dispose();
    },
  });
}

/**
 * In a page, for `connect({ to })`: the active worker of a registration, now and after updates. Default: the one whose
 * scope holds the page. Throws `INVALID_ARGUMENT` where there are no service workers. A registration that fails is `CONNECT_FAILED`.
 */
export function serviceWorkerEndpoint(
  registration?: WorkerRegistration | PromiseLike<WorkerRegistration | undefined>,
): Endpoint {
  let container: ServiceWorkerContainer | undefined;
  let cause: unknown;
  try {
    container = (globalThis.navigator as Navigator | undefined)?.serviceWorker;
  } catch (error) {
    // A sandboxed frame may not even ask.
    cause = error;
  }
  if (!container) {
    const message =
      'serviceWorkerEndpoint: this context has no service workers; they need a page on HTTPS or localhost';
    throw failure('INVALID_ARGUMENT', message, undefined, cause);
  }
  const isValid =
    registration === undefined || isThenable(registration) || tagOf(registration) === 'ServiceWorkerRegistration';
  check(isValid, 'registration', 'a ServiceWorkerRegistration, or a promise of one', registration);

  const refuse = (): never => {
    throw failure('INVALID_ARGUMENT', 'What serviceWorkerEndpoint returns is only for connect({ to })');
  };
  const endpoint = { postMessage: refuse };
  defineEndpoint(endpoint, (router, side) =>
    side === 'spoke' ? new PageChannel(endpoint, container, registration, router as SpokeRouter) : refuse(),
  );
  return endpoint;
}
