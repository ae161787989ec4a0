import { Groups } from '../../support/groups.js';
import { hasWildcard } from './patterns.js';
import { insertName, patternsMatching, removeName, type SegmentTree } from './segment-tree.js';

/** Finds a topic's subscriptions at a cost that does not depend on how many others there are. */
export class TopicIndex<T extends { readonly id: number }> {
  readonly literal = new Groups<T>();
  readonly wildcard = new Groups<T>();
  readonly #tree: SegmentTree = {};

  add(pattern: string, item: T, isLiteral = !hasWildcard(pattern)): void {
    if (isLiteral) return this.literal.add(pattern, item);
    if (!this.wildcard.has(pattern)) insertName(this.#tree, pattern);
    this.wildcard.add(pattern, item);
  }

  remove(pattern: string, item: T): void {
    this.literal.remove(pattern, item);
    if (!this.wildcard.has(pattern)) return;
    this.wildcard.remove(pattern, item);
    if (!this.wildcard.has(pattern)) removeName(this.#tree, pattern);
  }

  wildcardsMatching(topic: string): string[] {
    return patternsMatching(this.#tree, topic);
  }

  /** Each item once, in the order of their ids. */
  matching(topic: string): Iterable<T> {
    const literal = this.literal.of(topic);
    if (this.wildcard.size === 0) return literal;
    const patterns = this.wildcardsMatching(topic);
    if (patterns.length === 0) return literal;
    const items = new Set(literal);
    for (const pattern of patterns) for (const item of this.wildcard.of(pattern)) items.add(item);
    return [...items].sort((first, second) => first.id - second.id);
  }
}
