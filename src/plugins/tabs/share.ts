import { matches, overlaps, readPatternList } from '../../plugin-api.js';
import { EntryKind, Purpose, Verb, type EntryDescription, type Route } from '../../protocol/protocol.js';
import { isTopic } from '../../protocol/route.js';
import { check, checkKeys } from '../../support/arguments.js';
import { isListOf, isName, isObject } from '../../support/values.js';

/** What crosses tabs. Each hub applies its own to what it sends and to what it takes. */
export class Share {
  /** Missing where all are shared. */
  readonly #apis: ReadonlySet<string> | undefined;
  readonly #topics: readonly string[] = ['**'];
  readonly #requests: readonly string[] = ['**'];

  constructor(share: unknown) {
    if (share === 'all') return;
    check(isObject(share), 'share', '"all", or an object with apis, topics or requests', share);
    checkKeys(share, 'share', ['apis', 'topics', 'requests']);
    const { apis = [] } = share;
    check(isListOf(apis, isName), 'share.apis', 'an array of API names', apis);
    this.#apis = new Set(apis);
    this.#topics = readPatternList(share.topics, 'share.topics');
    this.#requests = readPatternList(share.requests, 'share.requests');
  }

  hasTopic(topic: string): boolean {
    return this.#topics.some((pattern) => matches(pattern, topic));
  }

  covers(route: Route): boolean {
    if (route.scope === 'this-tab') return false;
    if (route.verb === Verb.Request || route.purpose === Purpose.Ask) return this.#hasRequest(route.name);
    return isTopic(route) ? this.hasTopic(route.name) : this.#hasApi(route.name);
  }

  /** Those of an entry's names under which it matters to other tabs. */
  namesOf({ kind, names, answers }: Pick<EntryDescription, 'kind' | 'names' | 'answers'>): readonly string[] {
    if (answers !== undefined) return this.#hasRequest(answers) ? names : [];
    if (kind === EntryKind.Implementation) return names.filter((name) => this.#hasApi(name));
    // A subscriber that names a request's topic may be asked in a responder's place.
    const isHeard = (name: string): boolean =>
      kind === EntryKind.Subscriber && this.#topics.some((pattern) => overlaps(pattern, name));
    return names.filter((name) => this.#hasRequest(name) || isHeard(name));
  }

  #hasApi(name: string): boolean {
    return this.#apis?.has(name) ?? true;
  }

  #hasRequest(topic: string): boolean {
    return this.#requests.some((pattern) => matches(pattern, topic));
  }
}
