import { expose } from 'comlink';
import { check } from '../../support/arguments.js';
import { createHandle } from '../../support/handle.js';
import { isListOf, isString } from '../../support/values.js';
import type { Handle, Mediator } from '../../types/mediator.js';
import type { FacadeOptions } from '../../types/options.js';
import type { Endpoint } from '../../types/platform.js';
import { adaptEndpoint, checkMediator } from './endpoint.js';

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
  const facade = mediator.getFacade(name, { ...options, mode }) as object;

  const adapter = adaptEndpoint(endpoint, {
    screen({ type, path, id }) {
      if (type === 'RELEASE' || (type === 'APPLY' && isListOf(path, isString) && path.length === 1)) return true;
      // Comlink would walk any path, and `method.constructor` is `Function`. A refusal keeps the client from hanging.
      if (['GET', 'SET', 'APPLY', 'CONSTRUCT', 'ENDPOINT'].includes(type as string)) {
        const value = {
          isError: true,
          value: { name: 'TypeError', message: `Only the methods of "${name}" can be called` },
        };
        adapter.endpoint.postMessage({ id, type: 'HANDLER', name: 'throw', value });
      }
      return false;
    },
    gone: () => handle.dispose(),
  });
  const handle = createHandle(() => adapter.close());
  expose(facade, adapter.endpoint);
  return handle;
}
