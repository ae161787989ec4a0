import { keepsMarksOption } from '../../plugin-api.js';
import { check } from '../../support/arguments.js';
import { createHandle } from '../../support/handle.js';
import type { Handle, Mediator } from '../../types/mediator.js';
import type { FacadeOptions } from '../../types/options.js';
import type { Endpoint } from '../../types/platform.js';
import { ComlinkClient, type ExposedApi } from './client.js';
import { checkMediator } from './endpoint.js';

/** Lets an unchanged `Comlink.wrap` on the other side of `endpoint` call a facade. Default mode: 'one'. */
export function exposeToComlink(
  mediator: Mediator<any>,
  name: string,
  endpoint: Endpoint,
  options?: FacadeOptions<'all' | 'first' | 'one'>,
): Handle {
  checkMediator(mediator, 'exposeToComlink');
  const mode = options?.mode ?? 'one';
  check(['all', 'first', 'one'].includes(mode), 'mode', '"all", "first" or "one"', mode);
  const facadeOptions = { ...options, mode, [keepsMarksOption]: true };
  const facade = mediator.getFacade(name, facadeOptions) as Record<string, (...args: unknown[]) => unknown>;

  const api: ExposedApi = {
    name,
    isFanOut: mode === 'all',
    clients: new Set(),
    find(path) {
      const method = path.join('.');
      if (method === '') return undefined;
      if (path.length === 1 || method in facade) return facade[method];
      // Before the first registration nothing is listed, so the call waits as any does. Only what is listed can run.
      return mode !== 'all' && Object.keys(facade).length === 0 ? facade[method] : undefined;
    },
  };
  new ComlinkClient(api, endpoint);
  return createHandle(() => {
    for (const client of api.clients) client.close();
  });
}
