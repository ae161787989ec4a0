import { scenarios } from './scenario.js';

/** For each side, the directions in which the released build meets the current one, as caller and as callee. */
const directionsOf = {
  hub: ['hub to spoke', 'spoke to hub', 'spoke to spoke'],
  spoke: ['hub to spoke', 'spoke to hub', 'spoke to spoke'],
  tab: ['across tabs'],
};

/** The cases of a mixed run, in which the contexts on `side` have the released build. */
export function listMixedCases(side, transport) {
  return scenarios.flatMap(({ name, work, only, isPair, isPortable, currentSides }, index) => {
    if (currentSides?.includes(side) || (only && !only.includes(transport))) return [];
    // Only a scenario's text tells beforehand whether it opens tabs; one that does not would meet no released code.
    if (side === 'tab' && !isPair && !/\btabs?\b|\bjoin|\blead/i.test(`${name} ${work}`)) return [];
    const betweenHubs = isPortable && side !== 'spoke' ? ['tab to tab'] : [];
    return (isPair ? [...directionsOf[side], ...betweenHubs] : [undefined]).map((direction) => ({
      index,
      transport,
      direction,
      released: side,
      title: [`released ${side}`, transport, direction, name].filter(Boolean).join(' > '),
    }));
  });
}
