import { Verb, type Route } from '../../protocol/protocol.js';
import { check, checkName, checkOptions, readCount, readDuration } from '../../support/arguments.js';
import { isListOf, isName, isString } from '../../support/values.js';
import type { RequestOptions } from '../../types/options.js';

export type RouteDraft = { -readonly [K in keyof Route]: Route[K] };

/** Options that are not given are left out of the route, which every batch has to carry. */
export function readRoute(verb: Verb, name: string, timeout: number, options?: RequestOptions): RouteDraft {
  const route: RouteDraft = { verb, name, method: '', timeout };
  if (options === undefined) return route;
  checkOptions(options);
  const { to, scope = 'everywhere' } = options;
  route.timeout = readDuration(options.timeout, 'timeout', timeout);
  if (to !== undefined) {
    const names: unknown = isString(to) ? [to] : to;
    check(isListOf(names, isName), 'to', "a context's name or id, or an array of them", to);
    route.to = [...names];
  }
  if (scope !== 'everywhere') {
    check(scope === 'this-tab' || scope === 'other-tabs', 'scope', '"everywhere", "this-tab" or "other-tabs"', scope);
    route.scope = scope;
  }
  const retries = readCount(options.retries, 'retries', 0, 0);
  if (retries > 0 && (verb === Verb.One || verb === Verb.Request)) route.retries = retries;
  for (const key of ['doneTopic', 'errorTopic'] as const) {
    if (options[key] === undefined) continue;
    checkName(options[key], key);
    route[key] = options[key];
  }
  return route;
}
