import { getOrMake } from '../../support/values.js';

// Names are split at `:` and stored by their common beginnings, so that wildcards need not be tried one by one. A branch
// holds a whole run of segments, so a name costs at most two branches however many segments it has.

export interface SegmentTree {
  /** Each child is found by the first of its segments. */
  children?: Map<string, Branch>;
}

/** Every branch has a name or at least two children. */
interface Branch extends SegmentTree {
  /** The segments that lead here from the parent. There is at least one. */
  segments: string[];
  /** The name that ends here. */
  name?: string;
}

/** How many of the branch's segments equal those from `start` on. */
function commonLength(branch: Branch, segments: string[], start: number): number {
  const differsAt = branch.segments.findIndex((segment, index) => segment !== segments[start + index]);
  return differsAt < 0 ? branch.segments.length : differsAt;
}

export function insertName(root: SegmentTree, name: string): void {
  const segments = name.split(':');
  let parent = root;
  for (let position = 0; position < segments.length;) {
    const children = (parent.children ??= new Map<string, Branch>());
    const first = segments[position]!;
    let branch = getOrMake(children, first, (): Branch => ({ segments: segments.slice(position) }));
    const common = commonLength(branch, segments, position);
    if (common < branch.segments.length) {
      const tail = branch;
      branch = { segments: tail.segments.slice(0, common) };
      tail.segments = tail.segments.slice(common);
      branch.children = new Map([[tail.segments[0]!, tail]]);
      children.set(first, branch);
    }
    position += common;
    parent = branch;
  }
  (parent as Branch).name = name;
}

/** The name must be in the tree. */
export function removeName(root: SegmentTree, name: string): void {
  const segments = name.split(':');
  const path: Branch[] = [];
  for (let position = 0; position < segments.length; position += path.at(-1)!.segments.length) {
    path.push((path.at(-1) ?? root).children!.get(segments[position]!)!);
  }
  const branch = path.pop()!;
  const parent = path.at(-1);
  branch.name = undefined;
  if (branch.children?.size) return mergeWithOnlyChild(branch);
  (parent ?? root).children!.delete(branch.segments[0]!);
  if (parent) mergeWithOnlyChild(parent);
}

function mergeWithOnlyChild(branch: Branch): void {
  if (branch.name !== undefined || branch.children?.size !== 1) return;
  const [child] = branch.children.values();
  branch.segments = branch.segments.concat(child!.segments);
  branch.name = child!.name;
  branch.children = child!.children;
}

/** In a tree of patterns: those that match the topic. */
export function patternsMatching(root: SegmentTree, topic: string): string[] {
  const segments = topic.split(':');
  const found: string[] = [];
  const unvisited: [SegmentTree, position: number][] = [[root, 0]];
  const follow = (branch: Branch | undefined, start: number): void => {
    if (!branch) return;
    let position = start;
    for (const own of branch.segments) {
      if (position === segments.length) return;
      // `**` is always the last segment of a pattern, and takes all that is left.
      if (own === '**') position = segments.length;
      else if (own === '*' || own === segments[position]) position++;
      else return;
    }
    if (position < segments.length) unvisited.push([branch, position]);
    else if (branch.name !== undefined) found.push(branch.name);
  };
  // The loop goes on through what `follow` appends.
  for (const [{ children }, position] of unvisited) {
    const segment = segments[position]!;
    follow(children?.get('**'), position);
    follow(children?.get('*'), position);
    if (segment !== '*' && segment !== '**') follow(children?.get(segment), position);
  }
  return found;
}

/** In a tree of topics: those that the pattern matches. */
export function topicsMatching(root: SegmentTree, pattern: string): string[] {
  const segments = pattern.split(':');
  const last = segments.length - 1;
  const isOpenEnded = segments[last] === '**';
  /** Past the end of the pattern, `**` goes on and anything else has stopped. */
  const wantedAt = (position: number): string | undefined =>
    segments[isOpenEnded ? Math.min(position, last) : position];
  const isWildcard = (segment: string | undefined): boolean => segment === '*' || segment === '**';
  const found: string[] = [];
  const unvisited: [SegmentTree, position: number][] = [[root, 0]];
  for (const [{ children }, start] of unvisited) {
    const first = wantedAt(start);
    if (!children || first === undefined) continue;
    for (const branch of isWildcard(first) ? children.values() : [children.get(first)]) {
      const fits = (own: string, index: number): boolean =>
        isWildcard(wantedAt(start + index)) || own === wantedAt(start + index);
      if (!branch?.segments.every(fits)) continue;
      const end = start + branch.segments.length;
      if (branch.name !== undefined && end > last) found.push(branch.name);
      unvisited.push([branch, end]);
    }
  }
  return found;
}
