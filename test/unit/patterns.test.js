import fc from 'fast-check';
import { expect, test } from 'vitest';
import { liesWithin, matches, overlaps } from '../../src/core/registry/patterns.js';
import { insertName, removeName, topicsMatching } from '../../src/core/registry/segment-tree.js';
import { TopicIndex } from '../../src/core/registry/topic-index.js';

const alphabetically = (first, second) => first.localeCompare(second);

const settings = { seed: 1, numRuns: 500 };
const pattern = fc
  .tuple(fc.array(fc.constantFrom('a', 'b', '', '*'), { maxLength: 2 }), fc.constantFrom('a', 'b', '*', '**'))
  .map(([segments, last]) => [...segments, last].join(':'));

/** One segment longer than any pattern, and with a segment that no pattern names, so it tells all of them apart. */
const universe = [1, 2, 3, 4].flatMap(function topicsOf(length) {
  const segments = ['a', 'b', '', 'other', '*', '**'];
  return length === 1
    ? segments
    : topicsOf(length - 1).flatMap((start) => segments.map((segment) => `${start}:${segment}`));
});

function naiveTopics(given) {
  const parts = given.split(':').map((segment) => ({ '*': '[^:]*', '**': '.*' })[segment] ?? segment);
  const expression = new RegExp(`^${parts.join(':')}$`);
  return universe.filter((topic) => expression.test(topic));
}

test('matching, lying within and overlapping agree with the sets of topics that they stand for', () => {
  const property = fc.property(pattern, pattern, (inner, outer) => {
    const outerTopics = new Set(naiveTopics(outer));
    expect(universe.filter((topic) => matches(inner, topic))).toEqual(naiveTopics(inner));
    expect(liesWithin(inner, outer)).toBe(naiveTopics(inner).every((topic) => outerTopics.has(topic)));
    expect(overlaps(inner, outer)).toBe(naiveTopics(inner).some((topic) => outerTopics.has(topic)));
  });
  fc.assert(property, settings);
});

test('the index finds what trying each pattern finds, as patterns come and go', () => {
  const items = fc.array(fc.record({ patterns: fc.uniqueArray(pattern, { maxLength: 3 }), isRemoved: fc.boolean() }));
  const property = fc.property(items, fc.array(fc.constantFrom(...universe.slice(0, 300))), (planned, topics) => {
    const index = new TopicIndex();
    const all = planned.map((item, id) => ({ ...item, id }));
    for (const item of all) for (const name of item.patterns) index.add(name, item);
    for (const item of all) for (const name of item.isRemoved ? item.patterns : []) index.remove(name, item);
    for (const topic of topics) {
      expect([...index.matching(topic)]).toEqual(
        all.filter(({ patterns, isRemoved }) => !isRemoved && patterns.some((name) => matches(name, topic))),
      );
    }
  });
  fc.assert(property, settings);
});

test('a tree of topics finds those of a pattern, and keeps nothing of removed ones', () => {
  const property = fc.property(
    fc.uniqueArray(fc.constantFrom(...universe), { size: 'medium' }),
    pattern,
    (topics, given) => {
      const tree = {};
      for (const topic of topics) insertName(tree, topic);
      expect(topicsMatching(tree, given).toSorted(alphabetically)).toEqual(
        topics.filter((topic) => matches(given, topic)).toSorted(alphabetically),
      );
      for (const topic of topics) removeName(tree, topic);
      expect(tree.children?.size ?? 0).toBe(0);
    },
  );
  fc.assert(property, settings);
});
