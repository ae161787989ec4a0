// Whether an operation costs the same when something else is ten times as many.
import { connect, createHub } from 'overlord-mediator';
import { burst, bursts } from './calls.js';
import { interleave, timeEach, times, verify } from './measure.js';

export const sizes = [10_000, 100_000];
const probes = 20_000;
const probesInBurst = 1000;

const echoOf = (hub) => hub.getFacade('service', { mode: 'one' }).echo;

/** Does as many operations at either size. */
const inRounds = (size, round) => async () => {
  for (let made = 0; made < sizes.at(-1); made += size) await round();
  return sizes.at(-1);
};

/** No platform has 100,000 ports to spare, so these ends hand messages over in a promise job. */
async function spokeInThisThread(hub) {
  const listeners = [];
  const [near, far] = [0, 1].map((side) => ({
    postMessage: (message) => void Promise.resolve().then(() => listeners[1 - side]?.(message)),
    on: (event, listener) => event === 'message' && (listeners[side] = listener),
    off: () => (listeners[side] = undefined),
  }));
  const spoke = connect({ to: far, connectTimeout: Infinity });
  await hub.attach(near, { connectTimeout: Infinity }).ready;
  return spoke;
}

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
  'waiting calls, each with another to': (hub, size) =>
    inRounds(size, async () => {
      const calls = times(size, (index) =>
        hub.getFacade('late', { mode: 'one', to: ['main', `other-${index}`] }).run(index),
      );
      const registration = hub.register('late', { run: async (number) => number }, { concurrency: 1 });
      verify((await Promise.all(calls)).every((answer, index) => answer === index));
      registration.dispose();
    }),
  async 'senders with a waiting call'(hub, size) {
    hub.register('shared', { run: async (number) => number }, { concurrency: 1 });
    const senders = await Promise.all(times(size, () => spokeInThisThread(hub)));
    const runs = senders.map((spoke) => spoke.getFacade('shared', { mode: 'one' }).run);
    return inRounds(size, () => burst((number) => runs[number](number), size));
  },
  'topics of one subscription, heard and unsubscribed': (hub, size) =>
    inRounds(size, async () => {
      const spoke = await spokeInThisThread(hub);
      const topics = times(size, (index) => `topic:${index}`);
      let heard = 0;
      await spoke.subscribe(topics, () => heard++).ready;
      for (const topic of topics) hub.emit(topic);
      await hub.publish(topics[0]);
      for (const topic of topics) spoke.unsubscribe(topic);
      await spoke.getFacade('service').echo();
      verify(heard === size + 1 && spoke.stats().subscriptions === 0);
      spoke.close();
    }),
  'entries of one spoke, set up and removed': (hub, size) =>
    inRounds(size, async () => {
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
    }),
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
    const work = await prepare(hub, size);
    await hub.getFacade('service').echo();
    samplers[size] = () => timeEach(work);
  }
  const medians = await interleave(samplers, rounds);
  for (const stop of stops) await stop();
  return medians;
}
