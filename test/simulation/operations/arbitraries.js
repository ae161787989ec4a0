import fc from 'fast-check';

/** Shrinks towards the first. Repeat a value to make it likelier. */
export const oneOf = (...values) => fc.constantFrom(...values);

/** Three times in four the first, so that operations meet on one name. */
export const mostlyFirst = ([first, ...others]) => oneOf(...Array(others.length * 3).fill(first), ...others);

/** Mostly nothing, and otherwise one of these. */
export const rarely = (...values) => oneOf(...Array(values.length * 3).fill(undefined), ...values);
