import { getOrMake } from '../../support/values.js';

/** Names that are split at `:` and stored a segment a level, so that wildcards need not be tried one by one. */
export interface Branch {
  /** The name that ends here. */
  name?: string;
  children?: Map<string, Branch>;
}

export function insertName(root: Branch, name: string): void {
  let branch = root;
  for (const segment of name.split(':')) branch = getOrMake((branch.children ??= new Map()), segment, () => ({}));
  branch.name = name;
}

/** The name must be in the tree. Branches that lead nowhere go with it. */
export function removeName(root: Branch, name: string): void {
  const segments = name.split(':');
  const path = [root];
  for (const segment of segments) path.push(path.at(-1)!.children!.get(segment)!);
  let branch = path.pop()!;
  branch.name = undefined;
  while (path.length > 0 && branch.name === undefined && !branch.children?.size) {
    branch = path.pop()!;
    branch.children!.delete(segments.pop()!);
  }
}

/** In a tree of patterns: those that match the topic. */
export function patternsMatching(root: Branch, topic: string): string[] {
  const ends: Branch[] = [];
  let level = [root];
  for (const segment of topic.split(':')) {
    const next: Branch[] = [];
    for (const { children } of level) {
      const rest = children?.get('**');
      const any = children?.get('*');
      const same = children?.get(segment);
      if (rest) ends.push(rest);
      if (any) next.push(any);
      if (same && same !== any && same !== rest) next.push(same);
    }
    level = next;
  }
  return namesOf(ends.concat(level));
}

/** In a tree of topics: those that the pattern matches. */
export function topicsMatching(root: Branch, pattern: string): string[] {
  let level = [root];
  for (const segment of pattern.split(':')) {
    const isWildcard = segment === '*' || segment === '**';
    level = level.flatMap(({ children }) =>
      isWildcard ? [...(children?.values() ?? [])] : (children?.get(segment) ?? []),
    );
    if (segment !== '**') continue;
    // The loop goes on through what it appends, and so reaches every descendant.
    for (const { children } of level) children?.forEach((child) => level.push(child));
  }
  return namesOf(level);
}

function namesOf(branches: Branch[]): string[] {
  return branches.map(({ name }) => name).filter((name) => name !== undefined);
}
