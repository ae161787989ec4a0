import { keepsMarksOption, readMethodNames } from '../../plugin-api.js';
import { check, checkOptions } from '../../support/arguments.js';
import { createHandle } from '../../support/handle.js';
import type { Handle, Mediator } from '../../types/mediator.js';
import type { FacadeOptions } from '../../types/options.js';
import type { Endpoint } from '../../types/platform.js';
import { ComlinkClient } from './client.js';
import { checkBare, checkMediator } from './endpoint.js';
import type { ExposedApi } from './exposed-api.js';

/** Lets an unchanged `Comlink.wrap` on the other side of `endpoint` call a facade. Default mode: 'one'. */
export function exposeToComlink(
  mediator: Mediator<any>,
  name: string,
  endpoint: Endpoint,
  options?: FacadeOptions<'all' | 'first' | 'one'> & {
    /** Offer only these methods. */
    methods?: readonly string[];
    /** The client calls `remote(…)`. `methods` then has one name. */
    bare?: boolean;
  },
): Handle {
  checkMediator(mediator, 'exposeToComlink');
  if (options !== undefined) checkOptions(options, 'The options of exposeToComlink');
  const { mode = 'one', methods: listed, bare = false, ...sendOptions } = options ?? {};
  const methods = listed === undefined ? undefined : readMethodNames(listed, 'methods');
  checkBare(bare, methods);
  check(['all', 'first', 'one'].includes(mode), 'mode', '"all", "first" or "one"', mode);
  const facadeOptions = { ...sendOptions, mode, [keepsMarksOption]: true };
  const facade = mediator.getFacade(name, facadeOptions) as Record<string, (...args: unknown[]) => unknown>;

  const api: ExposedApi = {
    name,
    isFanOut: mode === 'all',
    clients: new Set(),
    find(path) {
      const method = path.join('.');
      if (bare) return path.length === 0 ? facade[methods![0]!] : undefined;
      if (methods) return methods.includes(method) ? facade[method] : undefined;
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
