import { IncomingDetails, isPattern, matches } from '../../plugin-api.js';
import { check, checkKeys, checkOptions } from '../../support/arguments.js';
import { isFunction, tryRead } from '../../support/values.js';
import type { IncomingCall } from '../../types/middleware.js';
import type {
  ApiName,
  ApiOf,
  MethodName,
  RequestName,
  Schema,
  TopicName,
  Untyped,
  Wildcard,
} from '../../types/schema.js';
import type { Validator } from './standard-schema.js';

export interface ValidationRules<S extends Schema = Untyped> {
  /** One validator for each argument, in order, callbacks and signals included. */
  apis?: { [N in ApiName<S>]?: { [M in MethodName<ApiOf<S, N>>]?: readonly Validator[] } };
  /** All that match apply, in order. */
  topics?: { [T in TopicName<S> | Wildcard]?: readonly Validator[] };
  requests?: { [T in RequestName<S>]?: Validator };
  /** For another context's call of a method that has no rule, in an API that has some. Default 'pass'. */
  unlisted?: 'pass' | 'refuse';
}

/** One validator for each argument. */
export type Rule = readonly Validator[];

function readValidator(value: unknown, what: string): Validator {
  check(
    isFunction(tryRead(tryRead(value, '~standard'), 'validate')),
    what,
    'a Standard Schema, as Zod and Valibot make them',
    value,
  );
  return value as Validator;
}

function readRule(value: unknown, what: string): Rule {
  check(Array.isArray(value), what, 'an array with one validator for each argument', value);
  return Array.from(value, (item, index) => readValidator(item, `${what}[${index}]`));
}

/** A Map, so that no inherited name can pass for a rule. */
function readSection<Item>(
  section: unknown = {},
  what: string,
  read: (value: unknown, what: string) => Item,
): Map<string, Item> {
  checkOptions(section, what);
  const given = Object.entries(section as object).filter(([, value]) => value !== undefined);
  return new Map(given.map(([key, value]) => [key, read(value, `${what}.${key}`)]));
}

/** The rules of one `validate`, checked and copied. */
export class RuleBook {
  readonly #apis: Map<string, Map<string, Rule>>;
  readonly #topics: [pattern: string, Rule][];
  readonly #requests: Map<string, Validator>;
  readonly #refusesUnlisted: boolean;

  constructor(rules: Record<string, unknown>) {
    checkKeys(rules, 'the rules of validate', ['apis', 'topics', 'requests', 'unlisted']);
    const { unlisted = 'pass' } = rules;
    check(unlisted === 'pass' || unlisted === 'refuse', 'unlisted', '"pass" or "refuse"', unlisted);
    this.#refusesUnlisted = unlisted === 'refuse';
    this.#apis = readSection(rules.apis, 'apis', (methods, what) => readSection(methods, what, readRule));
    this.#topics = [...readSection(rules.topics, 'topics', readRule)];
    for (const [pattern] of this.#topics)
      check(isPattern(pattern), 'Each key of topics', 'a topic, with ** only as its last segment', pattern);
    this.#requests = readSection(rules.requests, 'requests', readValidator);
  }

  /** In the order in which they apply. */
  rulesFor({ kind, name, method }: IncomingCall): Rule[] {
    if (kind === 'reference') return [];
    if (kind === 'call') {
      const rule = this.#apis.get(name)?.get(method);
      return rule ? [rule] : [];
    }
    const ofRequest = this.#requests.get(name);
    const ofTopic =
      kind === 'request' ? [] : this.#topics.filter(([pattern]) => matches(pattern, name)).map(([, rule]) => rule);
    // Plain subscribers take the requests that no responder does.
    return ofRequest ? [[ofRequest], ...ofTopic] : ofTopic;
  }

  /** For a call that has no rule. */
  refuses(call: IncomingCall): boolean {
    return (
      this.#refusesUnlisted &&
      call.kind === 'call' &&
      Boolean(this.#apis.get(call.name)?.size) &&
      !IncomingDetails.isFromOwnContext(call)
    );
  }
}
