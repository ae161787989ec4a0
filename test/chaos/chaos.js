// Random operations from every context at once, while contexts are killed and replaced. The seed fixes the plan;
// the interleaving is the platform's.
import { sleep, until } from '../harness/scope.js';
import { World } from '../harness/world.js';
import { act, serve } from './actor.js';
import { startPool } from './pool.js';

const kinds = ['settled', 'settled', 'first', 'one', 'one', 'job', 'request', 'stream', 'publish', 'emit'];
const singleKinds = ['one', 'job', 'request', 'stream'];

/** A linear congruential generator; its high bits are plenty for picking among a few things. */
function seeded(seed) {
  let state = seed >>> 0;
  return (below) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}

function planOperation(id, random) {
  const kind = kinds[random(kinds.length)];
  const isSingle = singleKinds.includes(kind);
  return {
    id,
    kind,
    parity: random(2),
    isPatient: isSingle || kind === 'first',
    timeout: random(6) === 0 ? 1 + random(20) : 8000,
    retries: isSingle && random(3) === 0 ? 1 : 0,
    abortAfter: random(8) === 0 ? random(15) : -1,
    delay: random(3) === 0 ? 1 + random(25) : 0,
    fails: kind !== 'stream' && random(10) === 0,
    breaks: random(3) === 0,
    pause: random(8) === 0 ? 1 + random(8) : 0,
  };
}

async function populate(world, seats, sabotage) {
  const page = world.page();
  sabotage?.(page.hub);
  const equip = async (context, index, isInMainTab) => {
    await context.run(({ state }, given) => void Object.assign(state, given), { parity: index % 2, isInMainTab });
    await context.run(serve);
    return context;
  };
  await world.join(await equip(page, 0, true));

  const fill = async (seat, index, spareTab) => {
    if (seat !== 'tab') {
      const transport = world.platform.transports[seat.replace('light ', '')];
      const side = seat.startsWith('light ') ? 'light spoke' : 'spoke';
      return equip(await world.spoke(page, { name: seat }, undefined, transport, side), index, true);
    }
    const tab = await equip(spareTab ?? (await world.tab('tab')), index, false);
    await world.join(tab);
    return tab;
  };
  const killMember = await startPool(world, page);
  const contexts = [page, ...(await Promise.all(seats.map((seat, index) => fill(seat, index + 1))))];

  /** Terminates a worker, reloads a frame or closes a tab, and has another take its place. */
  const strike = async (index, spareTab) => {
    const victim = contexts[index];
    const seat = seats[index - 1];
    if (seat.includes('frame')) {
      await victim.reload();
      await victim.connect();
      await victim.run(({ mediator }) => mediator.ready);
      await equip(victim, index, true);
    } else {
      await victim.kill();
      contexts[index] = await fill(seat, index, spareTab);
    }
  };
  return { contexts, strike, killMember };
}

/**
 * Resolves with `{ violations, endings }`. There is one fault in each round of operations, in one of the first `mortal`
 * seats. `sabotage` may break the page's hub first, to show that the checks can fail.
 */
export async function runChaos(
  platform,
  { seed, operations, faults, seats, mortal = seats.length, patience = 30_000, sabotage },
) {
  const random = seeded(seed);
  const world = new World(undefined, platform);
  const violations = [];
  const runs = new Map();
  const plans = new Map();
  const endings = new Map();
  world.onReport = ({ ran, violation }) =>
    violation ? violations.push(violation) : runs.set(ran, (runs.get(ran) ?? 0) + 1);

  try {
    const { contexts, strike, killMember } = await populate(world, seats, sabotage);
    const share = Math.ceil(operations / faults / contexts.length);
    for (let round = 0; round < faults && violations.length === 0; round++) {
      const victim = 1 + random(mortal);
      // A driver's debugger pauses the page as a tab opens, and Chromium drops broadcast messages meanwhile.
      const spareTab = seats[victim - 1] === 'tab' ? await world.tab('tab') : undefined;
      const acts = contexts.map(async (context) => {
        const planned = Array.from({ length: share }, () => {
          const operation = planOperation(plans.size + 1, random);
          plans.set(operation.id, operation);
          return operation;
        });
        for (const [id, ending] of await context.run(act, planned, patience)) endings.set(id, ending);
      });
      // The victim may never report back.
      await Promise.all([
        ...acts.filter((_, index) => index !== victim),
        sleep(random(30)).then(() => strike(victim, spareTab)),
        round % 4 === 3 && sleep(random(30)).then(killMember),
      ]);
    }
    for (const context of contexts) {
      const isIdle = () =>
        context.run(({ mediator, state }) => mediator.stats().pending === 0 && state.producing === 0);
      if (violations.length === 0)
        await until(isIdle).catch(() => violations.push(`Something is left pending in ${context.name}`));
    }
  } finally {
    await world.dispose();
  }

  for (const [id, count] of runs) {
    const plan = plans.get(id);
    if (endings.get(id) === 'NO_RECEIVER') violations.push(`Ran despite NO_RECEIVER: ${JSON.stringify(plan)}`);
    if (singleKinds.includes(plan.kind) && count > 1 + plan.retries)
      violations.push(`Ran ${count} times: ${JSON.stringify(plan)}`);
  }
  const tally = { planned: plans.size };
  for (const ending of endings.values()) tally[ending] = (tally[ending] ?? 0) + 1;
  return { violations: violations.slice(0, 20), endings: tally };
}
