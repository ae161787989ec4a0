// The least that a pool can be: a message for each job and one for its result. It knows no errors, deadlines or deaths.
import { onMessage } from './endpoints.js';
import { times } from './measure.js';
import { threads } from './pools.js';

export function serveBarePool(endpoint, jobs) {
  onMessage(endpoint, ({ method, value }) => endpoint.postMessage({ result: jobs[method](value) }));
}

export function openBarePool(spawn, concurrency) {
  const members = times(threads, () => ({ worker: spawn(), running: [] }));
  const freeSlots = times(threads * concurrency, (slot) => members[slot % threads]);
  // Linked, since `shift` on a long array takes longer than a job.
  let taken = {};
  let newest = taken;

  function startNext() {
    if (!taken.next || freeSlots.length === 0) return;
    const { worker, running } = freeSlots.pop();
    taken = taken.next;
    running.push(taken.resolve);
    worker.postMessage(taken.job);
  }

  for (const member of members) {
    onMessage(member.worker, ({ result }) => {
      member.running.shift()(result);
      freeSlots.push(member);
      startNext();
    });
  }

  const caller = (method) => (value) =>
    new Promise((resolve) => {
      newest = newest.next = { job: { method, value }, resolve, next: undefined };
      startNext();
    });
  return {
    echo: caller('echo'),
    work: caller('work'),
    stop: () => Promise.all(members.map(({ worker }) => worker.terminate())),
  };
}
