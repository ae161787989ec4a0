// Scenarios are written once, and run by Vitest in Node and by a driver in each browser engine.
export const scenarios = [];

/** Where a mixed run can put the released build: in the scenario's own hubs, in its spokes, or in its other tabs. */
export const sides = ['hub', 'spoke', 'tab'];

function add(definition) {
  scenarios.push(definition);
  return {
    /** The released build cannot play these sides, or with no argument any side. Mixed runs then leave it out. */
    needsCurrent(...given) {
      definition.currentSides = given.length > 0 ? given : sides;
    },
  };
}

/** Runs over every transport, or with `only` over those named. */
export function scenario(name, work, only) {
  return add({ name, work, only });
}

/** Has a caller and a callee, and runs in every direction. */
export function pairScenario(name, work) {
  return add({ name, work, isPair: true });
}

/** A pair scenario without tight deadlines, which also runs over the slow buses of `portableChannels`. */
export function portableScenario(name, work) {
  return add({ name, work, isPair: true, isPortable: true });
}

export function listPortableCases(bus) {
  return scenarios.flatMap(({ name, isPortable }, index) =>
    isPortable ? { index, transport: 'worker', direction: 'tab to tab', bus, title: `${bus} > ${name}` } : [],
  );
}

/** Every pair scenario, in a direction that is not among the usual ones. */
export function listPairCases(transport, direction) {
  return scenarios.flatMap(({ name, isPair }, index) =>
    isPair ? { index, transport, direction, title: `${transport} > ${direction} > ${name}` } : [],
  );
}

/** For what does not depend on the transport. */
export const once = ['worker'];

const everyDirection = ['hub to spoke', 'spoke to hub', 'spoke to spoke', 'across tabs'];

/** Spoke to spoke uses a transport both ways, so all directions are needed only for some. */
export function listCases(transports, inEveryDirection) {
  return transports.flatMap((transport) =>
    scenarios.flatMap(({ name, only, isPair }, index) => {
      if (only && !only.includes(transport)) return [];
      const directions = !isPair
        ? [undefined]
        : inEveryDirection.includes(transport)
          ? everyDirection
          : ['spoke to spoke'];
      return directions.map((direction) => ({
        index,
        transport,
        direction,
        title: [transport, direction, name].filter(Boolean).join(' > '),
      }));
    }),
  );
}
