// A mix has the `weights` of its operations, and can keep their fields to a few values with `only`. A narrow mix reaches
// deep states that the full one seldom does. It may have its own `casts`, and `waives` the rules that do not apply to it.
import { cargoes } from './operations/references.js';

const faults = { stall: 2, die: 1, close: 1, cutOff: 3 };
const services = { register: 8, respond: 4, callOne: 14, request: 7, dispose: 5 };
const topics = { subscribe: 10, retain: 16, clear: 2, burst: 1, dispose: 2, unsubscribe: 1 };
const others = {
  call: 14,
  publish: 7,
  emit: 7,
  answer: 2,
  waitFor: 1,
  lead: 2,
  watchLeader: 1,
  defineInterface: 1,
  drop: 1,
};

/** Sends that compete for the same receivers. */
export const direct = { to: [undefined], scope: [undefined], abortAfter: [undefined] };

export const mixes = {
  calm: { weights: { ...topics, ...services, ...others, retain: 6, stall: 1 } },
  everything: { weights: { ...topics, ...services, ...others, retain: 6, ...faults } },
  queues: { weights: { ...services, ...faults } },
  retries: {
    weights: { ...services, stall: 1, die: 2, cutOff: 6 },
    only: { ...direct, retries: [1, 2], behaviour: ['returns', 'takes 150 ms', 'takes 700 ms', 'hangs until aborted'] },
  },
  slots: {
    weights: { ...services, stall: 1, die: 1, cutOff: 1 },
    only: {
      ...direct,
      concurrency: [1],
      timeout: [200, 1000],
      behaviour: ['returns', 'takes 150 ms', 'takes 700 ms', 'streams'],
    },
  },
  streams: {
    weights: { register: 4, call: 8, callOne: 3, dispose: 1, stall: 1, die: 1, cutOff: 1 },
    only: { behaviour: ['streams', 'streams and fails', 'takes 5 ms'], reads: [undefined, 0, 1, 3] },
  },
  retained: { weights: { ...topics, ...faults } },
  tabs: { weights: { subscribe: 3, retain: 10, clear: 1, burst: 1, emit: 3, publish: 2, cutOff: 4, close: 2, die: 1 } },
  pools: { weights: { pool: 6, crashMember: 3, callOne: 16, call: 2, register: 1, dispose: 2, ...faults } },
  references: {
    weights: { ...services, call: 8, callReference: 12, release: 4, revoke: 1, pool: 1, crashMember: 1, ...faults },
    only: { cargo: cargoes, keepsFor: [undefined, undefined, 0, 30, 2000], isEncoded: [undefined, true] },
  },
  codecs: {
    weights: { ...topics, publish: 4, emit: 4, answer: 1, request: 3, ...faults },
    only: { isEncoded: [true] },
  },
  losses: {
    weights: { register: 6, callOne: 10, pool: 1, crashMember: 2, die: 5, cutOff: 3 },
    only: {
      ...direct,
      name: ['alpha'],
      retries: [1, 2, 20],
      timeout: [undefined, 1000],
      crashesAfter: [undefined, 100],
      behaviour: ['takes 700 ms', 'takes 700 ms', 'hangs until aborted', 'asks nobody'],
    },
  },
  rights: {
    weights: { ...services, call: 8, callReference: 3, subscribe: 2, publish: 2, setAllow: 8, ...faults },
    only: { cargo: [undefined, undefined, 'an object'] },
    casts: [
      ['a', 'a3'],
      ['a', 'a1', 'a3', 'b', 'b3'],
    ],
  },
  middleware: {
    weights: { ...services, call: 8, callReference: 3, subscribe: 3, publish: 3, emit: 3, use: 6, ...faults },
    only: { cargo: [undefined, undefined, 'an object'] },
    // Middleware that awaits gives up order, and its sends read their arguments late.
    waives: [
      'sends start in order',
      'waiting sends keep their order',
      'calls that are lost together come back in order',
      "subscribers in the sender's context run before it returns",
      'arguments arrive as they were sent',
      'every receiver that is there gets it',
      'a call that has a free receiver does not go unanswered',
      'a moving queue does not expire',
    ],
  },
  leaders: { weights: { lead: 6, watchLeader: 3, request: 6, dispose: 4, ...faults } },
};
