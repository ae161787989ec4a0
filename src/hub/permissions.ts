import { liesWithin, matches, readPatternList } from '../core/registry/patterns.js';
import type { TableEntry } from '../core/table/entry.js';
import { EntryKind, Verb, type Route } from '../protocol/protocol.js';
import { describeRoute, isTopic } from '../protocol/route.js';
import { check, checkKeys, checkOptions } from '../support/arguments.js';
import { failure } from '../support/errors.js';
import { isListOf, isName, isString } from '../support/values.js';
import { isOwnOrigin } from '../transport/origins.js';
import type { AttachOptions, Permissions } from '../types/options.js';
import type { ContextInfo } from '../types/results.js';

type MethodGrants = Map<string, ReadonlySet<string> | '*'>;
type TopicGrant = 'publish' | 'subscribe' | 'request' | 'respond';

function readMethodGrants(grants: Permissions['call'] = {}, what: string): MethodGrants {
  checkOptions(grants, what);
  return new Map(
    Object.entries(grants).map(([api, methods]): [string, ReadonlySet<string> | '*'] => {
      check(
        methods === '*' || isListOf(methods, isName),
        `${what}.${api}`,
        'an array of method names, or "*"',
        methods,
      );
      return [api, methods === '*' ? methods : new Set(methods)];
    }),
  );
}

function isGranted(grants: MethodGrants, api: string, method: string): boolean {
  const allowed = grants.get(api);
  return allowed === '*' || allowed?.has(method) === true;
}

function encloses(outer: string, inner: string): boolean {
  return liesWithin(inner, outer);
}

/** One `allow`, checked and copied. */
export interface Grants extends Readonly<Record<TopicGrant, string[]>> {
  readonly call: MethodGrants;
  readonly register: MethodGrants;
  readonly children: boolean;
  readonly meta: ReadonlySet<string>;
}

function readGrants(allow: Permissions): Grants {
  checkKeys(allow, 'allow', ['call', 'register', 'publish', 'subscribe', 'request', 'respond', 'children', 'meta']);
  const { children = false, meta = [] } = allow;
  check(typeof children === 'boolean', 'allow.children', 'a boolean', children);
  check(isListOf(meta, isString), 'allow.meta', 'an array of keys', meta);
  const read = (grant: TopicGrant): string[] => readPatternList(allow[grant], `allow.${grant}`);
  return {
    call: readMethodGrants(allow.call, 'allow.call'),
    register: readMethodGrants(allow.register, 'allow.register'),
    publish: read('publish'),
    subscribe: read('subscribe'),
    request: read('request'),
    respond: read('respond'),
    children,
    meta: new Set(meta),
  };
}

/** What a restricted context may do. Every `DENIED` for a verb is decided here, in the hub. */
export class Policy {
  #grants: Grants;
  /** Its ancestors' policies, outermost first, and then itself. It has a right only if all of them grant it. */
  readonly #chain: Policy[];

  constructor(allow: Permissions, outer?: Policy) {
    this.#grants = readGrants(allow);
    this.#chain = outer ? [...outer.#chain, this] : [this];
  }

  /** The change is made in place, so that the policies of children, which refer to this one, follow. Throws for a mistake. */
  replace(allow: Permissions): void {
    this.#grants = readGrants(allow);
  }

  /** What it was given itself. A child has only as much of that as its ancestors have too. */
  get grants(): Grants {
    return this.#grants;
  }

  get mayHaveChildren(): boolean {
    return this.#grants.children;
  }

  mayReadMeta(key: string): boolean {
    return this.#chain.every((policy) => policy.#grants.meta.has(key));
  }

  maySubscribe(pattern: string): boolean {
    return this.covers('subscribe', pattern, encloses);
  }

  get callable(): string[] {
    return [...this.#grants.call.keys()].filter((api) => this.#chain.every((policy) => policy.#grants.call.has(api)));
  }

  /** Whether the context may call this method. It is told of no method that it may not call. */
  mayCall(api: string, method: string): boolean {
    return this.#chain.every((policy) => isGranted(policy.#grants.call, api, method));
  }

  mayRegister(api: string, method: string): boolean {
    return this.#chain.every((policy) => isGranted(policy.#grants.register, api, method));
  }

  knows(api: string): boolean {
    return this.#chain.every((policy) => policy.#grants.call.has(api) || policy.#grants.register.has(api));
  }

  /** With `encloses` as the test, `topic` is a pattern. */
  covers(grant: TopicGrant, topic: string, test = matches): boolean {
    return this.#chain.every((policy) => policy.#grants[grant].some((pattern) => test(pattern, topic)));
  }

  checkCall(route: Route, context: ContextInfo): void {
    // Having been given a callback or a reference is the right to call it.
    if (route.verb === Verb.Callback || route.verb === Verb.Reference) return;
    const grant = isTopic(route) ? 'publish' : route.verb === Verb.Request ? 'request' : 'call';
    const isAllowed = grant === 'call' ? this.mayCall(route.name, route.method) : this.covers(grant, route.name);
    if (!isAllowed) deny(describeRoute(route), context, grant);
  }

  /** The grant that a request lacks to go to plain subscribers, if any. Answer topics that are missing need none. */
  lacksToAsk(topic: string, { done, error }: { done?: string; error?: string }): TopicGrant | undefined {
    if (!this.covers('publish', topic)) return 'publish';
    const mayHear = (answer?: string): boolean => answer === undefined || this.covers('subscribe', answer);
    return mayHear(done) && mayHear(error) ? undefined : 'subscribe';
  }

  checkAsk(route: Route, answerTopics: { done?: string; error?: string }, context: ContextInfo): void {
    const lacking = this.lacksToAsk(route.name, answerTopics);
    if (lacking) deny(`${describeRoute(route)} to plain subscribers`, context, lacking);
  }

  checkClear(topic: string, context: ContextInfo): void {
    if (!this.covers('publish', topic)) deny(`clearRetained("${topic}")`, context, 'publish');
  }

  checkChild(name: string, context: ContextInfo): void {
    if (!this.mayHaveChildren) deny(`attachChild("${name}")`, context, 'children');
  }

  /** Refuses a verb that changes an API for everybody, which no restricted context may use. */
  checkTrusted(what: string, context: ContextInfo): never {
    throw failure('DENIED', `${what} by "${context.name}" was refused: it needs allow: 'all'`, context);
  }

  /** Refuses the entry, or narrows it to what is allowed. */
  checkEntry(entry: TableEntry): void {
    const { name, context } = entry;
    if (entry.kind === EntryKind.Implementation) {
      entry.methods = new Set([...entry.methods].filter((method) => this.mayRegister(name, method)));
      if (entry.methods.size === 0) deny(`register("${name}")`, context, 'register');
    } else if (entry.kind !== EntryKind.Subscriber) {
      if (!this.covers('respond', name)) deny(`respond("${name}")`, context, 'respond');
    } else {
      const outside = [...entry.patterns].find((inner) => !this.maySubscribe(inner));
      if (outside !== undefined) deny(`subscribe("${outside}")`, context, 'subscribe');
      // Other tabs are told one list, so a child's holds only patterns that the whole chain grants.
      entry.respondsTo = this.#chain[1]
        ? [...this.#chain.flatMap((policy) => policy.#grants.respond), ...entry.patterns].filter((inner) =>
            this.covers('respond', inner, encloses),
          )
        : this.#grants.respond;
    }
  }
}

/** Nothing, for a context that may do everything. `outer` is its parent's. */
export function readPolicy({ origin, allow }: AttachOptions, outer?: Policy): Policy | undefined {
  const isTrusted = origin === undefined || [origin].flat().every(isOwnOrigin);
  check(isTrusted || allow !== undefined, 'allow', `"all" or permissions where origin is not this window's own`, allow);
  return allow === undefined || allow === 'all' ? outer : new Policy(allow, outer);
}

function deny(what: string, context: ContextInfo, grant: keyof Permissions): never {
  throw failure('DENIED', `${what} by "${context.name}" was refused: allow.${grant} does not cover it`, context);
}
