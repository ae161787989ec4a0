// What the threads of every pool do. piscina and tinypool load this file as it is.

export const echo = (value) => value;

export function work(value) {
  const end = performance.now() + 1;
  while (performance.now() < end);
  return value;
}
