// Whether an operation costs the same when something else is ten times as many.
import { connect, createHub } from 'overlord-mediator';
import { bursts } from './calls.js';
import { interleave, timeEach, times, verify } from './measure.js';

export const sizes = [10_000, 100_000];
const probes = 20_000;
const probesInBurst = 1000;

const echoOf = (hub) => hub.getFacade('service', { mode: 'one' }).echo;

/** Each sets a hub up for a size, and returns the work to time. The hub has a worker that offers `service`. */
export const scalings = {
  'calls in flight': (hub, size) => () => bursts(echoOf(hub), sizes.at(-1), size),
  'unrelated subscriptions, half of them wildcards'(hub, size) {
    times(size, (index) => hub.subscribe(index % 2 ? `other:${index}:*` : `other:${index}`, () => verify(false)));
    hub.subscribe('other:mine:*', (number) => number);
    return () => bursts(async (number) => (await hub.publish('other:mine:now', number))[0], probes, probesInBurst);
  },
  'registered APIs'(hub, size) {
    times(size, (index) => hub.register(`other-${index}`, { run() {} }));
    return () => bursts(echoOf(hub), probes, probesInBurst);
  },
  'jobs queued for a pool'(hub, size) {
    times(4, () => hub.register('pool', { run: async (number) => number }, { concurrency: 1 }));
    return () => bursts(hub.getFacade('pool', { mode: 'one' }).run, sizes.at(-1), size);
  },
  'entries of one spoke, set up and removed': (hub, size) => async () => {
    for (let made = 0; made < sizes.at(-1); made += size) {
      const { port1, port2 } = new MessageChannel();
      const spoke = connect({ to: port2 });
      times(size, (index) => spoke.subscribe(`topic:${index}`, () => index));
      const attachment = hub.attach(port1);
      await attachment.ready;
      verify((await hub.publish(`topic:${size - 1}`))[0] === size - 1);
      attachment.dispose();
      spoke.close();
      port1.close();
      port2.close();
    }
    return sizes.at(-1);
  },
};

/** Microseconds an operation, by size. */
export async function measureScaling(prepare, spawn, rounds) {
  const samplers = {};
  const stops = [];
  for (const size of sizes) {
    const hub = createHub();
    const { endpoint, stop } = await spawn('overlord');
    stops.push(() => hub.close(), stop);
    await hub.attach(endpoint).ready;
    const work = prepare(hub, size);
    await hub.getFacade('service').echo();
    samplers[size] = () => timeEach(work);
  }
  const medians = await interleave(samplers, rounds);
  for (const stop of stops) await stop();
  return medians;
}
