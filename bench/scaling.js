// Whether an operation costs the same when something else is ten times as many.
import { createPool } from 'overlord-mediator/pool';
import { joinTabs } from 'overlord-mediator/tabs';
import { inProcessChannels, inProcessWorker } from 'overlord-mediator/testing';
import { listBuilds } from './builds.js';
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

/** 100,000 real spokes would fill the heap, so this one writes its own messages. Resolves with its way to call. */
async function plainSender(hub, index) {
  const route = JSON.stringify({ verb: 2, name: 'shared', method: 'run', timeout: 30_000 });
  let toHub, tag, awaited;
  let lastId = 0;
  const endpoint = {
    on: (event, listener) => event === 'message' && (toHub = listener),
    off() {},
    postMessage(message) {
      if (message.overlord === 'welcome') tag = message.tag;
      else if (awaited && message.includes(awaited.text)) awaited.resolve(awaited.number);
    },
  };
  const { ready } = hub.attach(endpoint, { connectTimeout: Infinity });
  toHub({ overlord: 'hello', versions: [1], id: String(index).padStart(20, '0'), round: 0, clock: performance.now() });
  toHub([tag, 0, 17, 0, 0, 0, 0, 0, 0, 0]);
  await ready;
  return (number) =>
    new Promise((resolve) => {
      awaited = { number, resolve, text: `call ${++lastId}` };
      toHub([tag, performance.now(), 1, lastId, route, Infinity, 0, 0, 0, 1, awaited.text]);
    });
}

async function spokeInThisThread(hub, { connect }) {
  const { port1, port2 } = new MessageChannel();
  const spoke = connect({ to: port2 });
  await hub.attach(port1).ready;
  return { spoke, close: () => [spoke, port1, port2].forEach((each) => each.close()) };
}

/** Joins the hubs in this thread, and resolves with their handles once each knows all the others. */
async function joinAll(hubs, openChannel = inProcessChannels()) {
  const handles = hubs.map((hub) => joinTabs(hub, { share: 'all', openChannel }));
  await Promise.all(handles.map(({ ready }) => ready));
  return handles;
}

/** These take quadratic time in the release, which would not finish them at these sizes. */
const scalingsBeyondRelease = {
  async 'pool jobs among tabs, each with another timeout'(hub, size, { connect, createHub }) {
    await joinAll([hub, createHub()]);
    const spawn = () => inProcessWorker((to) => connect({ to }).register('pool', { run: (number) => number }));
    await createPool(hub, 'pool', spawn, { min: 1, max: 1 }).ready;
    const run = (number) => hub.getFacade('pool', { mode: 'one', timeout: 600_000 + number }).run(number);
    return inRounds(size, () => burst(run, size));
  },
  'callbacks of one topic, unsubscribed one by one': (hub, size) =>
    inRounds(size, () => {
      const callbacks = times(size, () => () => verify(false));
      for (const callback of callbacks) hub.subscribe('crowded', callback);
      for (const callback of callbacks) hub.unsubscribe('crowded', callback);
      hub.emit('crowded');
    }),
  async "equal requests to another tab's subscriber"(hub, size, { createHub }) {
    const other = createHub();
    other.subscribe('question', (id) => other.emit(`question:${id}:done`, 'answer'));
    await joinAll([hub, other]);
    return inRounds(size, async () => {
      const answers = await Promise.all(times(size, () => hub.request('question', 1, { timeout: 600_000 })));
      verify(answers.every((answer) => answer === 'answer'));
    });
  },
  /** An operation is one topic that one other tab gets. With ten times the operations, there are ten times the tabs. */
  'tabs that get retained topics from one that then leaves': (_hub, size, { createHub }) => {
    const topics = 2500;
    return inRounds(size, async () => {
      const [leaving, ...staying] = times(size / topics + 1, () => createHub({ timeout: 600_000 }));
      for (const tab of staying) tab.register('tab', { ping() {} });
      const [handle] = await joinAll([leaving, ...staying]);
      const left = staying.map((tab) => new Promise((resolve) => tab.on('leave', resolve)));
      await leaving.waitFor('tab', { count: staying.length });
      times(topics, (index) => leaving.emit({ topic: `topic:${index}`, retain: true }, index));
      handle.dispose();
      await Promise.all(left);
      await Promise.all(staying.map((tab) => tab.getFacade('tab').ping()));
      verify((await new Promise((resolve) => staying.at(-1).subscribe('topic:7', resolve))) === 7);
      for (const tab of [leaving, ...staying]) tab.close();
    });
  },
};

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
    const runs = await Promise.all(times(size, (index) => plainSender(hub, index)));
    return inRounds(size, () => burst((number) => runs[number](number), size));
  },
  'topics of one subscription, heard and unsubscribed': (hub, size, build) =>
    inRounds(size, async () => {
      const { spoke, close } = await spokeInThisThread(hub, build);
      const topics = times(size, (index) => `topic:${index}`);
      let heard = 0;
      await spoke.subscribe(topics, () => heard++).ready;
      for (const topic of topics) hub.emit(topic);
      await hub.publish(topics[0]);
      for (const topic of topics) spoke.unsubscribe(topic);
      await spoke.getFacade('service').echo();
      verify(heard === size + 1 && spoke.stats().subscriptions === 0);
      close();
    }),
  'entries of one spoke, set up and removed': (hub, size, { connect }) =>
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
  ...scalingsBeyondRelease,
};

/** A page takes quadratic time to add a `pagehide` listener for each of 100,000 attachments. */
export const onlyInNode = ['senders with a waiting call'];

/** Microseconds an operation, by build and size, as in `overlord 10000`. The release runs at the largest size only. */
export async function measureScaling(prepare, spawn, rounds) {
  const samplers = {};
  const stops = [];
  const builds = listBuilds();
  const runs = sizes.map((size) => ({ name: 'overlord', size }));
  if (builds.released && !Object.values(scalingsBeyondRelease).includes(prepare))
    runs.push({ name: 'released', size: sizes.at(-1) });
  for (const { name, size } of runs) {
    const hub = builds[name].createHub();
    const { endpoint, stop } = await spawn(name);
    stops.push(() => hub.close(), stop);
    await hub.attach(endpoint).ready;
    const work = await prepare(hub, size, builds[name]);
    await hub.getFacade('service').echo();
    samplers[`${name} ${size}`] = () => timeEach(work);
  }
  const medians = await interleave(samplers, rounds);
  for (const stop of stops) await stop();
  return medians;
}
