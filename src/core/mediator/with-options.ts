import { readMeta } from '../../protocol/meta.js';
import { check, checkKeys, readDuration, readSignal } from '../../support/arguments.js';
import { createProxy, holdOf } from '../references/proxies.js';
import { viewableOf, type Viewable, type ViewOptions } from '../registry/views.js';

/** A new view of a facade or a reference. `meta` merges by key; the other options replace what it had. */
export function withOptions<T extends object>(target: T, options: ViewOptions): T {
  const hold = holdOf(target);
  const viewable =
    viewableOf(target) ??
    (hold && ({ options: {}, createView: (own) => createProxy(hold, own) } satisfies Viewable | undefined));
  check(viewable, 'The first argument of withOptions', 'a facade or a reference', target);
  checkKeys(options, 'the options of withOptions', ['timeout', 'signal', 'meta']);
  const previous: ViewOptions = viewable.options;
  const timeout = options.timeout === undefined ? previous.timeout : readDuration(options.timeout, 'timeout', 0);
  readMeta(options.meta);
  const meta = { ...previous.meta, ...options.meta };
  return viewable.createView({
    ...previous,
    timeout,
    meta,
    signal: readSignal(options.signal) ?? previous.signal,
  }) as T;
}
