// A batched message is posted later than it is sent, so its values are copied by hand to fix them as of the call.
// For small plain data that is many times cheaper than `structuredClone`. All else is posted at once instead.

const maxValues = 256;
const maxObjects = 32;
const maxStringLength = 16_384;
const notSmall = Symbol();

interface Budget {
  values: number;
  objects: object[];
}

function isSmallPrimitive(value: unknown): boolean {
  const type = typeof value;
  if (type === 'string') return (value as string).length <= maxStringLength;
  return value === null || (type !== 'object' && type !== 'function' && type !== 'symbol');
}

function copy(value: unknown, budget: Budget): unknown {
  if (isSmallPrimitive(value)) return value;
  // An object met twice is a cycle or a shared reference, which the platform's clone preserves.
  if (typeof value !== 'object' || budget.objects.includes(value!) || budget.objects.push(value!) > maxObjects) {
    return notSmall;
  }
  if (!Array.isArray(value)) return copyObject(value as Record<string, unknown>, budget);
  if ((budget.values -= value.length) < 0) return notSmall;
  // Keys list indices first, so these two tests rule out both holes and named properties.
  const keys = Object.keys(value);
  const isDense = keys.length === value.length && (keys.length === 0 || keys.at(-1) === String(keys.length - 1));
  return isDense ? copyItems(value, budget) : notSmall;
}

function copyItems(items: readonly unknown[], budget: Budget): unknown[] | typeof notSmall {
  const result: unknown[] = [];
  for (let index = 0; index < items.length; index++) {
    const item = copy(items[index], budget);
    if (item === notSmall) return notSmall;
    result.push(item);
  }
  return result;
}

function copyObject(object: Record<string, unknown>, budget: Budget): unknown {
  if (Object.getPrototypeOf(object) !== Object.prototype) return notSmall;
  // Spreading keeps the object's shape, which is several times quicker than adding its fields one by one.
  const result = { ...object };
  for (const key in result) {
    if (--budget.values < 0) return notSmall;
    if (isSmallPrimitive(result[key])) continue;
    if (!Object.hasOwn(result, key) || (result[key] = copy(result[key], budget)) === notSmall) return notSmall;
  }
  return result;
}

/** Returns the list itself if it holds only primitives, and nothing if its values are not small plain data. */
export function copySmall(values: readonly unknown[]): readonly unknown[] | undefined {
  if (values.every(isSmallPrimitive)) return values;
  try {
    const result = copyItems(values, { values: maxValues, objects: [] });
    return result === notSmall ? undefined : result;
  } catch {
    // A getter threw. The full clone meets it again, and says where.
    return undefined;
  }
}
