// A plan is plain data, and all that a run depends on. Only the seats that its steps name take part.
import fc from 'fast-check';
import { mixes } from './mixes.js';
import { casts } from './names.js';
import { oneOf } from './operations/arbitraries.js';
import { operations } from './operations/index.js';

const withoutBlanks = (record) => Object.fromEntries(Object.entries(record).filter(([, value]) => value !== undefined));

function actions(mix, cast, mayReact) {
  const { weights, only = {} } = mix;
  const reaction = mayReact && fc.oneof({ weight: 2, arbitrary: fc.constant(undefined) }, actions(mix, cast, false));
  const choices = Object.entries(weights).map(([name, weight]) => {
    const { fields, reacts } = operations[name];
    const arbitraries = { operation: fc.constant(name), ...fields(cast), ...(reacts && reaction && { reaction }) };
    for (const key in only) if (key in arbitraries) arbitraries[key] = oneOf(...only[key]);
    return { weight, arbitrary: fc.record(arbitraries).map(withoutBlanks) };
  });
  return fc.oneof(...choices);
}

const plainRecord = (fields) => fc.record(fields, { noNullPrototype: true });

/** A step's actions share one synchronous run. */
function steps(mix, cast, maxLength, timing) {
  const step = plainRecord({
    ...timing,
    seat: oneOf(...cast),
    actions: fc.array(actions(mix, cast, true), { minLength: 1, maxLength: 3 }),
  });
  return fc.array(step, { maxLength, size: 'max' });
}

/** A light spoke can take neither references nor encoded values. */
const forLightSpokes = (mix) => ({ ...mix, only: { ...mix.only, cargo: [undefined], isEncoded: [undefined] } });

function plansOf(givenMix, cast, mostSteps, hasLightSpokes) {
  const mix = hasLightSpokes ? forLightSpokes(givenMix) : givenMix;
  const settingUp = Object.entries(mix.weights).filter(([name]) => operations[name].reacts);
  const openingMix = { ...mix, weights: Object.fromEntries(settingUp) };
  return plainRecord({
    /** What contexts set up as they start. */
    opening: settingUp.length > 0 ? steps(openingMix, cast, cast.length + 1) : fc.constant([]),
    /** Each comes `after` that many milliseconds. */
    steps: steps(mix, cast, mostSteps, { after: oneOf(0, 0, 0, 0, 1, 1, 3, 10, 30, 100, 300, 800, 2000) }),
    /** The steps begin while the contexts still connect and join. */
    startsCold: oneOf(false, false, true),
    hasLocks: fc.boolean(),
    ...(mix.waives && { waives: fc.constant(mix.waives) }),
    hasCodecs: fc.constant(!hasLightSpokes && mix.only?.isEncoded !== undefined),
    ...(hasLightSpokes && { hasLightSpokes: fc.constant(true) }),
    latency: oneOf(0, 1, 4, 15),
    seed: fc.noShrink(fc.nat()),
  });
}

/** `mix` and `cast` narrow the choice to one, which need not be a listed one. `isLightSeat` says where light spokes sit. */
export function plans({ mostSteps = 60, mix, cast, hasLightSpokes } = {}) {
  const choices = (mix ? [mix] : Object.values(mixes)).flatMap((chosen) =>
    (cast ? [cast] : (chosen.casts ?? casts)).map((seats) => plansOf(chosen, seats, mostSteps, hasLightSpokes)),
  );
  return fc.oneof(...choices);
}
