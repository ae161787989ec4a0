// For each rule, a fault that breaks it and a short plan in which that shows. Faults are planted in the public API or in
// the simulated platform, never inside the library, so that they stay valid however the library is refactored.
//
// `mediator(original, globals)` gives methods that replace those of every hub and spoke. `library(original, globals)`
// gives replacements for the library's exports, and `platform(globals)` for a thread's globals.

const never = () => new Promise(() => {});
const noReceiver = () => Object.assign(new Error('planted'), { code: 'NO_RECEIVER' });

const step = (seat, ...actions) => ({ after: 100, seat, actions });
const register = { operation: 'register', name: 'alpha', behaviour: 'returns' };
const respond = (more) => ({ operation: 'respond', name: 'price', behaviour: 'returns', ...more });
const request = (more) => ({ operation: 'request', name: 'price', times: 1, ...more });
const subscribe = (name) => ({ operation: 'subscribe', name, behaviour: 'returns' });
const emit = { operation: 'emit', name: 'news' };
const retain = { operation: 'retain', name: 'state:theme', verb: 'emit' };
const callReference = { operation: 'callReference', which: 0 };
const lead = { operation: 'lead', behaviour: 'returns' };

/** The first emit is held back until the second has gone. */
function swapEmits(original) {
  let held;
  return {
    emit(...args) {
      if (!held) return void (held = structuredClone(args));
      original.emit(...args);
      original.emit(...held);
    },
  };
}

/** A request that is lost is sent once more, as a new one, when `wait` is over. */
const resending = (original, wait) => (topic, value, options) => {
  const copy = structuredClone(value);
  const send = () => original.request(topic, structuredClone(copy), { ...options, retries: 0 });
  return send().catch(async () => {
    await wait?.(copy);
    return send();
  });
};

const changingLead = (change) => (original) => ({
  joinTabs(hub, options) {
    const tabs = original.joinTabs(hub, options);
    return { ...tabs, lead: (role, work) => tabs.lead(change(role, hub), work) };
  },
});

export const plantedFaults = {
  'no crash': {
    fault: 'a timer throws',
    mediator: (_, { setTimeout }) => ({
      emit: () =>
        void setTimeout(() => {
          throw new Error('planted');
        }),
    }),
    steps: [step('a', emit)],
  },
  'every promise settles': {
    fault: 'a failed request is never rejected',
    mediator: (original) => ({ request: (...args) => original.request(...args).catch(never) }),
    steps: [step('a', respond({ behaviour: 'throws' })), step('a1', request())],
  },
  'NO_RECEIVER only if nothing ran': {
    fault: 'a timeout is reported as NO_RECEIVER',
    mediator: (original) => ({
      request: (...args) => original.request(...args).catch(() => Promise.reject(noReceiver())),
    }),
    steps: [step('a', respond({ behaviour: 'takes 700 ms' })), step('a1', request({ timeout: 200 }))],
  },
  'errors have a cause': {
    fault: 'deadlines are halved',
    mediator: (original) => ({
      request: (topic, value, options) => original.request(topic, value, { ...options, timeout: options.timeout / 2 }),
    }),
    steps: [step('a', respond({ behaviour: 'takes 700 ms' })), step('a1', request({ timeout: 1000 }))],
  },
  "a connected spoke's entries are accepted": {
    fault: 'a trusted spoke is attached with no rights',
    mediator: (original) => ({ attach: (target, options) => original.attach(target, { ...options, allow: {} }) }),
    steps: [step('a1', subscribe('news'))],
  },
  'results come from their own runs': {
    fault: 'every request gets the first answer',
    mediator(original) {
      let first;
      return { request: (...args) => original.request(...args).then((answer) => (first ??= answer)) };
    },
    steps: [step('a', respond()), step('a1', request({ times: 2 }))],
  },
  'callbacks arrive in order, before the result': {
    fault: 'callbacks are delivered late',
    mediator: (original, { setTimeout }) => ({
      request(topic, value, options) {
        const progress = (...args) => void setTimeout(value.progress, 500, ...args);
        return original.request(topic, { ...value, progress }, options);
      },
    }),
    steps: [step('a', respond({ behaviour: 'takes 150 ms' })), step('a1', request({ hasCallback: true }))],
  },
  'streams arrive whole and in step': {
    fault: 'a stream loses an item',
    mediator(original) {
      async function* withGap(stream) {
        for await (const item of stream) if (item.index !== 2) yield item;
      }
      return { request: (...args) => original.request(...args).then(withGap) };
    },
    steps: [step('a', respond({ behaviour: 'streams' })), step('a1', request())],
  },
  'at most once': {
    fault: 'an emit is sent twice',
    mediator: (original) => ({ emit: (...args) => void [original.emit(...args), original.emit(...args)] }),
    steps: [step('a', subscribe('news')), step('a1', emit)],
  },
  'no more often than retries asks': {
    fault: 'a lost request is retried once too often',
    mediator: (original) => ({
      request: (topic, value, options) => original.request(topic, value, { ...options, retries: options.retries + 1 }),
    }),
    steps: [
      step('a1', respond({ behaviour: 'takes 700 ms' })),
      step('a', request({ retries: 1 })),
      step('a1', { operation: 'cutOff', lasts: 5 }),
      { ...step('a1', { operation: 'cutOff', lasts: 5 }), after: 500 },
    ],
  },
  'only where addressed and allowed': {
    fault: 'a guest is given every right',
    mediator: (original) => ({ attach: (target, options) => original.attach(target, { ...options, allow: 'all' }) }),
    steps: [step('a', respond()), step('a3', request())],
  },
  'nothing runs once it is given up': {
    fault: "a request's signal is ignored",
    mediator: (original) => ({
      request: (topic, value, options) => original.request(topic, value, { ...options, signal: undefined }),
    }),
    steps: [step('a', respond()), step('a1', request({ abortAfter: 'before' }))],
  },
  'every receiver that is there gets it': {
    fault: 'an emit stays in its own tab',
    mediator: (original) => ({ emit: (options, value) => original.emit({ ...options, scope: 'this-tab' }, value) }),
    steps: [step('b', subscribe('news')), step('a', emit)],
  },
  'a call that has a free receiver does not go unanswered': {
    fault: 'a responder is listed under another topic',
    mediator: (original) => ({ respond: (topic, ...rest) => original.respond(`not-${topic}`, ...rest) }),
    steps: [step('a', respond()), step('a1', request())],
  },
  'arguments arrive as they were sent': {
    fault: 'arguments are copied only after the sender has gone on',
    mediator: (original) => ({ emit: (...args) => queueMicrotask(() => original.emit(...args)) }),
    steps: [step('a', subscribe('news')), step('a1', emit)],
  },
  'sends start in order': {
    fault: 'two emits swap places',
    mediator: swapEmits,
    steps: [step('a', subscribe('news')), step('a1', emit, emit)],
  },
  'waiting sends keep their order': {
    fault: 'later requests join the queue first',
    mediator: (original, { setTimeout }) => ({
      request(topic, value, options) {
        const copy = structuredClone(value);
        return new Promise((resolve) => setTimeout(resolve, 10 - value.id)).then(() =>
          original.request(topic, copy, options),
        );
      },
    }),
    steps: [step('a', respond({ concurrency: 1, behaviour: 'takes 150 ms' })), step('a1', request({ times: 4 }))],
  },
  "subscribers in the sender's context run before it returns": {
    fault: 'an emit waits for a microtask',
    mediator: (original) => ({
      emit: (...args) => void Promise.resolve(structuredClone(args)).then((copy) => original.emit(...copy)),
    }),
    steps: [step('a', subscribe('news')), step('a', emit)],
  },
  'concurrency holds': {
    fault: 'a responder gets one slot too many',
    mediator: (original) => ({
      respond: (topic, handler, { concurrency }) => original.respond(topic, handler, { concurrency: concurrency + 1 }),
    }),
    steps: [step('a', respond({ concurrency: 1, behaviour: 'takes 150 ms' })), step('a1', request({ times: 2 }))],
  },
  'a moving queue does not expire': {
    fault: "a queued request's deadline is never extended",
    mediator: (original, { setTimeout }) => ({
      request: (topic, value, options) =>
        new Promise((resolve, reject) => {
          setTimeout(reject, options.timeout, noReceiver());
          original.request(topic, value, options).then(resolve, reject);
        }),
    }),
    steps: [
      step('a', respond({ concurrency: 1, behaviour: 'takes 700 ms' })),
      step('a1', request({ times: 4, timeout: 1000 })),
    ],
  },
  'nothing runs on a revoked right': {
    fault: 'setAllow does nothing',
    mediator: () => ({ setAllow() {} }),
    steps: [step('a3', respond()), step('a', { operation: 'setAllow', lasts: 1500 }), step('a', request())],
  },
  'a retry restarts no deadline': {
    fault: 'a lost request is sent anew by its caller',
    mediator: (original) => ({ request: resending(original) }),
    steps: [
      step('a1', respond({ behaviour: 'hangs until aborted' })),
      step('a', request({ retries: 1, timeout: 1000 })),
      { ...step('a1', { operation: 'cutOff', lasts: 5 }), after: 800 },
    ],
  },
  'calls that are lost together come back in order': {
    fault: 'later requests are sent again first',
    mediator: (original, { setTimeout }) => ({
      request: resending(original, ({ id }) => new Promise((resolve) => setTimeout(resolve, 100 - id * 10))),
    }),
    steps: [
      step('a1', respond({ behaviour: 'takes 700 ms' })),
      step('a', request({ retries: 1, times: 2 })),
      step('a1', { operation: 'cutOff', lasts: 5 }),
    ],
  },
  'one loss costs one retry': {
    fault: 'a retry is spent on nothing',
    mediator: (original) => ({
      request: (topic, value, options) => original.request(topic, value, { ...options, retries: options.retries - 1 }),
    }),
    steps: [
      step('a1', respond({ behaviour: 'takes 700 ms' })),
      step('a', request({ retries: 1 })),
      step('a1', { operation: 'cutOff', lasts: 5 }),
    ],
  },
  'nothing is held once every holder has released or gone': {
    fault: 'release does nothing',
    library: () => ({ release() {} }),
    steps: [step('a', respond({ cargo: 'a plain object' })), step('a1', request())],
  },
  'onRelease runs exactly once': {
    fault: 'onRelease runs for the last holder and again for the end',
    library: (original) => ({
      remote(target, options) {
        const reference = original.remote(target, options);
        void original.whenReleased(reference).then(options.onRelease);
        return reference;
      },
    }),
    steps: [step('a', respond({ cargo: 'an object' })), step('a1', request())],
  },
  'a reference answers while it is held, and only then': {
    fault: 'a reference ends with its call, as a callback does',
    library: (original, { setTimeout }) => ({
      remote(target, options) {
        const reference = original.remote(target, options);
        setTimeout(original.release, 50, reference);
        return reference;
      },
    }),
    steps: [step('a', respond({ cargo: 'an object' })), step('a1', request()), step('a1', callReference)],
  },
  'all contexts keep the same retained message': {
    fault: 'tabs share no retained topic',
    library: (original) => ({ joinTabs: (hub) => original.joinTabs(hub, { share: { topics: ['news'] } }) }),
    steps: [step('b', subscribe('news')), step('a', retain)],
  },
  'subscriptions end on the retained message': {
    fault: 'a subscription ends after its first message',
    mediator: (original) => ({ subscribe: original.once }),
    steps: [step('a1', subscribe('state:theme')), step('a', retain), step('a', retain)],
  },
  'a clearly later retained message wins': {
    fault: 'only the first message is retained',
    mediator(original) {
      let emits = 0;
      return { emit: (options, value) => original.emit({ ...options, retain: emits++ === 0 }, value) };
    },
    steps: [step('a', retain), step('a', retain)],
  },
  'a retained message is heard once': {
    fault: 'a subscription is made twice',
    mediator: (original) => ({
      subscribe(topic, callback) {
        original.subscribe(topic, (value) => callback(value));
        return original.subscribe(topic, callback);
      },
    }),
    steps: [step('a', retain), step('a1', subscribe('state:theme'))],
  },
  'a retained message never follows a newer one': {
    fault: 'two retained messages swap places',
    mediator: swapEmits,
    steps: [step('a1', subscribe('state:theme')), step('a', retain), step('a', retain)],
  },
  'under Web Locks, one leader at a time': {
    fault: 'each tab competes for a role of its own',
    library: changingLead((role, hub) => `${role} of ${hub.id}`),
    steps: [step('a', lead), step('b', lead)],
  },
  'in the end one candidate leads, and all know which': {
    fault: 'the leader takes another role than is watched',
    library: changingLead((role) => `not ${role}`),
    steps: [step('a', lead), step('b', { operation: 'watchLeader' })],
  },
  'at rest a pool has its least members, and a disposed one none': {
    fault: 'a pool does not terminate its members',
    library: (original) => ({
      createPool: (hub, name, spawn, options) =>
        original.createPool(hub, name, () => Object.assign(spawn(), { terminate() {} }), options),
    }),
    steps: [
      step('a', { operation: 'pool', name: 'alpha', min: 1, max: 2, behaviour: 'returns' }),
      step('a', { operation: 'dispose', which: 0 }),
    ],
  },
  'nothing is left pending': {
    fault: 'heartbeats keep the thread alive',
    platform: ({ setTimeout, setInterval }) => {
      const withoutUnref =
        (setTimer) =>
        (...args) =>
          Object.assign(setTimer(...args), { unref() {} });
      return { setTimeout: withoutUnref(setTimeout), setInterval: withoutUnref(setInterval) };
    },
    hasLocks: false,
    steps: [step('a', emit)],
  },
  'all work is told to stop': {
    fault: "a receiver's signal never aborts",
    library: (original) => ({
      currentCall: () => ({ caller: original.currentCall().caller, signal: new AbortController().signal }),
    }),
    steps: [step('a', respond({ behaviour: 'hangs until aborted' })), step('a1', request({ timeout: 200 }))],
  },
  'hubs know just who and what is there': {
    fault: 'a disposed implementation stays listed',
    mediator: (original) => ({ register: (...args) => ({ ready: original.register(...args).ready, dispose() {} }) }),
    steps: [step('a1', register), step('a1', { operation: 'dispose', which: 0 })],
  },
  'closing leaves nothing': {
    fault: 'channels stay open',
    platform: ({ BroadcastChannel }) => ({
      BroadcastChannel: class extends BroadcastChannel {
        close() {}
      },
    }),
    steps: [step('a', emit)],
  },
};
