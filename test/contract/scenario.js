// Scenarios are written once, and run by Vitest in Node and by a driver in each browser engine.
import { checkTags, sides } from './tags.js';

export const scenarios = [];

/** Titles name the file of a scenario, so that a file can be run by itself. A page's bundle has no files, and needs none. */
function findCallingFile() {
  const files = [...new Error().stack.matchAll(/[\\/]([\w-]+)\.js\b/g)].map(([, file]) => file);
  return files.find((file) => file !== 'scenario');
}

function add(definition) {
  const added = { ...definition, file: findCallingFile(), tags: [], firstReleases: {} };
  scenarios.push(added);
  const modifiers = {
    /** `tags.js` lists the tags. */
    tag(...tags) {
      checkTags(tags);
      added.tags.push(...tags);
      return modifiers;
    },
    /** Releases before `version` cannot play these sides, or any side if none is named. Mixed runs leave those out. */
    since(version, ...given) {
      if (!/^\d+\.\d+\.\d+$/.test(version) || !given.every((side) => sides.includes(side))) {
        throw new Error(`since takes a version, and then any of ${sides.join(', ')}`);
      }
      for (const side of given.length > 0 ? given : sides) added.firstReleases[side] = version;
      return modifiers;
    },
  };
  return modifiers;
}

/** Runs over every transport, or with `only` over those named. */
export function scenario(name, work, only) {
  return add({ name, work, only });
}

/** Has a caller and a callee, and runs in every direction. */
export function pairScenario(name, work) {
  return add({ name, work, isPair: true });
}

export function portableScenario(name, work) {
  return pairScenario(name, work).tag('portable');
}

/** For what does not depend on the transport. */
export const once = ['worker'];
