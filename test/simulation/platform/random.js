/** Numbers in [0, 1), a stream for each name. So a step that shrinking removes does not shift the others' luck. */
export function createRandom(seed, name) {
  let state = seed | 0;
  for (const character of name) state = Math.imul(state ^ character.codePointAt(0), 0x01000193);
  return () => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    const remixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((remixed ^ (remixed >>> 15)) >>> 0) / 2 ** 32;
  };
}
