import { createPool } from 'overlord-mediator/pool';
import { serve } from './actor.js';

const spares = 4;

/** A pool at the page, in which every other member is a light spoke. Launching takes time, so `spawn` draws on contexts that are ready. Resolves with how to kill a member. */
export async function startPool(world, page) {
  let launched = 0;
  const launch = () => world.launch(world.platform.transports.worker, launched++ % 2 ? 'light spoke' : 'spoke');
  const ready = await Promise.all(Array.from({ length: spares }, launch));
  const members = [];
  const spawn = () => {
    const member = ready.shift();
    const enrol = async () => {
      await member.connect();
      await member.run(({ state }) => void (state.isMember = true));
      await member.run(serve);
      members.push(member);
    };
    void enrol();
    return member.target;
  };
  await createPool(page.hub, 'managed', spawn, {
    min: 1,
    max: 2,
    concurrency: 3,
    idleTimeout: Infinity,
    killAfter: Infinity,
  }).ready;

  return async () => {
    // One that has had no job would count as a broken script.
    if (!(await members[0]?.run(({ state }) => state.hasWorked))) return;
    ready.push(await launch());
    await members.shift().kill();
  };
}
