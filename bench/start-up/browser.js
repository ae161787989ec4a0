// From `new Worker` to the first answer, in a page. The scripts are in memory, so no download counts.
import { wrap } from 'comlink';
import { createHub } from 'overlord-mediator';
import { interleave } from '../measure.js';
import { timeStart } from './time.js';

const urlOf = (code) => URL.createObjectURL(new Blob([code], { type: 'text/javascript' }));

const ours = (url) => () => {
  const hub = createHub();
  const worker = new Worker(url, { type: 'module' });
  hub.attach(worker);
  return { answer: hub.getFacade('jobs', { mode: 'one' }).run(7), stop: () => (hub.close(), worker.terminate()) };
};

const theirs = (url) => () => {
  const worker = new Worker(url, { type: 'module' });
  return { answer: wrap(worker).run(7), stop: () => worker.terminate() };
};

globalThis.suite = {
  /** `overlord` and `comlink` are the code of each library's worker. */
  startUp: ({ overlord, comlink }, rounds) =>
    interleave({ overlord: timeStart(ours(urlOf(overlord))), comlink: timeStart(theirs(urlOf(comlink))) }, rounds),
};
