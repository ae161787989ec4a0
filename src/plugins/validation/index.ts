import { IncomingDetails } from '../../plugin-api.js';
import { pathStep } from '../../protocol/values/clone.js';
import { PublicError } from '../../support/public-error.js';
import { isThenable } from '../../support/values.js';
import type { IncomingCall, Middleware } from '../../types/middleware.js';
import type { Schema, Untyped } from '../../types/schema.js';
import { RuleBook, type Rule, type ValidationRules } from './rules.js';
import { issuesOf, type Issue, type StandardResult, type Validator } from './standard-schema.js';

export type { Validator };

function refusal({ name, method }: IncomingCall, issues: Issue[]): PublicError {
  const [{ path, message }] = issues as [Issue];
  const where = path.length > 0 ? `args${path.map((step) => pathStep(String(step))).join('')}: ` : '';
  const more = issues.length > 1 ? `; see data.issues for ${issues.length - 1} more` : '';
  const subject = method ? `${name}.${method}` : `"${name}"`;
  return new PublicError(`${subject} was refused: ${where}${message}${more}`, {
    code: 'INVALID_ARGUMENT',
    data: { issues },
  });
}

/** Puts the validators' output in place of the arguments, or throws their issues. */
function applyResults(call: IncomingCall, results: StandardResult[]): void {
  if (results.some(({ issues }) => issues)) {
    const issues = results.flatMap(issuesOf);
    throw refusal(call, issues.length > 0 ? issues : [{ path: [], message: 'its arguments are not valid' }]);
  }
  results.forEach(({ value }, index) => (call.args[index] = value));
}

/** It awaits only where a validator does, so that synchronous ones keep the order of calls. */
function applyRules(call: IncomingCall, [rule, ...rest]: Rule[], next: () => Promise<unknown>): Promise<unknown> {
  if (!rule) return next();
  const results = rule.map((validator, index) => validator['~standard'].validate(call.args[index]));
  const proceed = (settled: StandardResult[]): Promise<unknown> => {
    applyResults(call, settled);
    return applyRules(call, rest, next);
  };
  if (!results.some(isThenable)) return proceed(results as StandardResult[]);
  return Promise.all(results.map(async (result) => result)).then(proceed);
}

/** A middleware that checks the arguments of this context's receivers, and passes on the validators' output. */
export function validate<S extends Schema = Untyped>(rules: ValidationRules<S>): Middleware {
  const book = new RuleBook(rules as Record<string, unknown>);
  return {
    incoming(call, next) {
      const applicable = book.rulesFor(call);
      if (applicable.length > 0) call.args = call.args.slice(0, Math.max(...applicable.map(({ length }) => length)));
      else if (book.refuses(call))
        throw refusal(call, [{ path: [], message: 'it has no rule, and unlisted methods are refused' }]);
      if (applicable.length === 0) return next();
      return applyRules(call, applicable, () => {
        // The receiver cannot release what it is not given.
        IncomingDetails.giveUpDroppedReferences(call);
        return next();
      });
    },
  };
}
