export function describeError(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const code = 'code' in error && typeof error.code === 'string' ? `${error.code}: ` : '';
  // Why a worker failed to start is often only in the cause.
  const cause = error.cause instanceof Error ? error.cause.message : '';
  return code + error.message + (error.message.includes(cause) ? '' : ` (${cause})`);
}

export function countOf(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}

/** Pasted text can consist of characters that take no room, and `trim` leaves those. */
export function isBlank(text: string): boolean {
  return /^[\s\p{Default_Ignorable_Code_Point}]*$/u.test(text);
}
