export type Child = Node | string;

const longestBreakable = 200;

/** Strings become text nodes. Nothing in the inspector parses markup, since names come from other contexts. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export function span(className: string, ...children: Child[]): HTMLElement {
  return element('span', { class: className }, ...children);
}

/** A name in parts, so that a line which is too short for it ends after a separator and not within a word. */
export function breakable(name: string): Child[] {
  // Another context chooses the name, and must not choose how many elements are made.
  if (name.length > longestBreakable) return [name];
  return name.split(/(?<=[.:/_])/).flatMap((part, index) => (index === 0 ? [part] : [element('wbr'), part]));
}

export function note(text: string): HTMLElement {
  return element('p', { class: 'note' }, text);
}

export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return `${amount.toLocaleString('en')} ${amount === 1 ? noun : plural}`;
}

/** Draws the first few of many, and says how many it has left out. */
export function firstOf<T>(items: Iterable<T>, total: number, most: number, draw: (item: T) => Child): Child[] {
  const drawn: Child[] = [];
  for (const item of items) {
    if (drawn.length === most) return [...drawn, span('note', `and ${(total - most).toLocaleString('en')} more`)];
    drawn.push(draw(item));
  }
  return drawn;
}
