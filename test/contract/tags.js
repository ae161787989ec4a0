// What a scenario can say about itself, as in `scenario(…).tag('tabs', 'no spoke')`. Runs choose their cases by these.
export const knownTags = {
  // A scenario has a hub and spokes unless it says otherwise. The harness checks these four after each run.
  'no hub': 'It has no hub from `world.page`.',
  'no spoke': 'No context from `world.launch` or `world.spoke` starts a mediator.',
  tabs: 'It has a further hub, from `world.tab` or a second `world.page`.',
  children: 'It has a parent, from `world.parent`.',

  'needs threads': 'One context blocks while another carries on, or a port must end with its thread.',
  'needs native channel': "It posts on the tabs' BroadcastChannel itself.",
  'needs a port': 'It needs `transfer` to move, or posts a greeting itself.',
  references: 'It sends references.',
  middleware: 'It calls `use`.',
  codecs: 'Its callers and callees have `boxCodecs`, and a hub that only relays has none.',
  'needs a full spoke': 'A spoke routes in it, or uses a verb, mode or event that the light spoke lacks.',
  portable: 'It has no tight deadline, so it also runs over the slow buses of `portableChannels`.',
  'old wire': 'It uses a part of the protocol that differs for a peer of 0.1.0, and so runs against that release.',
};

/** Where a mixed run can put a released build. */
export const sides = ['hub', 'spoke', 'tab', 'parent'];

/** The sides that a scenario with these tags starts. */
export function sidesOf(tags) {
  const starts = {
    hub: !tags.includes('no hub'),
    spoke: !tags.includes('no spoke'),
    tab: tags.includes('tabs'),
    parent: tags.includes('children'),
  };
  return sides.filter((side) => starts[side]);
}

export function checkTags(tags) {
  const unknown = tags.find((tag) => !Object.hasOwn(knownTags, tag));
  if (unknown) throw new Error(`There is no tag "${unknown}". The tags are: ${Object.keys(knownTags).join(', ')}`);
}

/** A filter for the cases that have any of these tags. */
export function tagged(...wanted) {
  checkTags(wanted);
  return ({ tags }) => wanted.some((tag) => tags.includes(tag));
}

/** A filter for the cases that have none of these tags. */
export function untagged(...unwanted) {
  const isUnwanted = tagged(...unwanted);
  return (testCase) => !isUnwanted(testCase);
}
