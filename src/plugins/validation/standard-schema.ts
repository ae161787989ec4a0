import { isObject, isString } from '../../support/values.js';

// The part of Standard Schema (standardschema.dev) that is used here. Zod, Valibot and ArkType all have it.

interface StandardIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

export interface StandardResult {
  readonly value?: unknown;
  readonly issues?: readonly StandardIssue[] | undefined;
}

export interface Validator {
  readonly '~standard': {
    readonly validate: (value: unknown) => StandardResult | Promise<StandardResult>;
  };
}

export interface Issue {
  /** It starts with the index of the argument. */
  readonly path: (string | number)[];
  readonly message: string;
}

/** Only the path and the message are taken, since a validator's own issues can hold anything, the input included. */
export function issuesOf({ issues = [] }: StandardResult, argumentIndex: number): Issue[] {
  return issues.map(({ path = [], message }) => {
    const keys = Array.from(path, (step): unknown => (isObject(step) ? step.key : step));
    const steps = keys.map((key) =>
      typeof key === 'number' || isString(key) ? key : isObject(key) ? '…' : String(key),
    );
    return { path: [argumentIndex, ...steps], message: String(message) };
  });
}
