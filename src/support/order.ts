let last = 0;

/** Rises with every use. Entries and calls take theirs from here, so any two of them can be put in order of arrival. */
export function nextNumber(): number {
  return ++last;
}
