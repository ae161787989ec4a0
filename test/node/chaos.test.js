import { existsSync, readFileSync } from 'node:fs';
import { afterEach, expect, test, vi } from 'vitest';
import { Call } from '../../dist/calls/call.js';
import { Gathering } from '../../dist/calls/gathering.js';
import { LocalDelivery } from '../../dist/calls/local-delivery.js';
import { Notification } from '../../dist/calls/notification.js';
import { runChaos } from '../chaos/chaos.js';
import { platform } from '../harness/node-platform.js';

const seats = ['worker', 'worker', 'port', 'tab'];
const seed = Number(process.env.SEED ?? 1);

afterEach(() => vi.restoreAllMocks());

test(`the rules hold while threads are terminated (seed ${seed})`, { timeout: 120_000 }, async () => {
  // Without Web Locks a dead tab is noticed only after seconds, so tabs die in the browser's chaos test alone.
  const { violations, endings } = await runChaos(platform, { seed, operations: 6000, faults: 20, seats, mortal: 3 });
  expect(violations).toEqual([]);
  expect(Object.keys(endings)).toEqual(expect.arrayContaining(['fulfilled', 'rejected', 'aborted']));
});

const list = new URL('../../dist/short-names.json', import.meta.url);
const shortNames = existsSync(list) ? JSON.parse(readFileSync(list, 'utf8')) : {};
const built = (name) => shortNames[name] ?? name;

/** Breaks the built product in this thread, which is the page's. */
function sabotage({ prototype }, name, replace) {
  const method = built(name);
  const original = prototype[method];
  vi.spyOn(prototype, method).mockImplementation(function (...args) {
    return replace.call(this, () => original.apply(this, args));
  });
}

const sabotages = {
  'Never settled': () => sabotage(Gathering, 'takeFailure', () => {}),
  'Ran twice': () => sabotage(Notification, 'start', (start) => [start(), start()]),
  'Ran out of order': () => sabotage(Notification, 'start', (start) => setTimeout(() => start(), 20)),
  'Failed with': () =>
    sabotage(LocalDelivery, 'start', function (start) {
      const call = this[built('call')];
      if (call[built('payload')][built('originals')][0].fails) {
        for (const other of call[built('source')]?.[built('incoming')].values() ?? [])
          other[built('fail')](new Error('spoilt'));
      }
      start();
    }),
  'left pending': () =>
    sabotage(Call, 'start', function (start) {
      this[built('home')][built('pending')]++;
      start();
    }),
};

test.each(Object.keys(sabotages))(
  'the chaos test notices a product broken on purpose: %s',
  { timeout: 60_000 },
  async (symptom) => {
    sabotages[symptom]();
    const { violations } = await runChaos(platform, {
      seed: 1,
      operations: 1200,
      faults: 2,
      seats: ['worker', 'worker'],
      patience: 3000,
    });
    expect(violations.join('\n')).toContain(symptom);
  },
);
