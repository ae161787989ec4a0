// The model. A rule reads the history of a finished run, and yields a sentence for each time that it was broken.
import { delivery } from './delivery.js';
import { endings } from './endings.js';
import { leadership } from './leadership.js';
import { afterClosing, leftovers } from './leftovers.js';
import { order } from './order.js';
import { pools } from './pools.js';
import { queues } from './queues.js';
import { references } from './references.js';
import { retries } from './retries.js';
import { retained } from './retained.js';
import { rights } from './rights.js';
import { Timeline } from './timeline.js';

const atRest = {
  ...endings,
  ...delivery,
  ...order,
  ...queues,
  ...rights,
  ...retries,
  ...references,
  ...retained,
  ...leadership,
  ...pools,
  ...leftovers,
};

export const ruleNames = ['no crash', ...Object.keys({ ...atRest, ...afterClosing })];

function check(rules, world) {
  const { plan, history, contexts, present, platform } = world;
  const view = { plan, history, contexts, present, platform, timeline: new Timeline(world) };
  for (const [name, rule] of Object.entries(rules))
    if (!plan.waives?.includes(name)) for (const message of rule(view)) history.violate(name, message);
}

export const checkAtRest = (world) => check(atRest, world);
export const checkClosed = (world) => check(afterClosing, world);
