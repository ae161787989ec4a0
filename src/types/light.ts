import type { Handle, Spoke } from './mediator.js';
import type { FacadeOptions } from './options.js';
import type { Facade } from './results.js';
import type { ApiName, ApiOf, Schema, Untyped } from './schema.js';

type Verbs =
  'id' | 'ready' | 'register' | 'respond' | 'request' | 'subscribe' | 'publish' | 'emit' | 'flush' | 'stats' | 'close';

/** A spoke that leaves all routing to its hub. */
export interface LightSpoke<S extends Schema = Untyped> extends Pick<Spoke<S>, Verbs> {
  getFacade<N extends ApiName<S>, M extends 'all' | 'first' | 'one' = 'all'>(
    name: N,
    options?: FacadeOptions<M>,
  ): Facade<ApiOf<S, N>, M>;
  on(event: 'error', listener: (error: unknown) => unknown): Handle;
  on(event: 'connect' | 'disconnect', listener: () => unknown): Handle;
}
