// Every verb that sends, in every mode.
import { apis, plainTopics, requestTopics, retainedTopics } from '../names.js';
import { defaultTimeout } from '../world.js';
import { mostlyFirst, oneOf, rarely } from './arbitraries.js';
import { takeOutcomes } from './outcomes.js';
import { Amount, carrying, load } from './references.js';

export const listAsSent = [1, 2, 3];

const { isEncoded } = carrying;
const addressing = (cast) => ({ to: rarely(...cast), scope: rarely('this-tab', 'other-tabs') });
const patience = {
  timeout: oneOf(undefined, undefined, 1000, 200, 10),
  abortAfter: rarely(0, 2, 30, 'at once', 'before'),
};
const service = {
  ...carrying,
  retries: oneOf(undefined, 1, 2),
  hasCallback: rarely(true),
  /** How many items it reads of a stream, or outcomes in mode `each`, before it breaks. */
  reads: rarely(0, 1, 3),
  times: oneOf(1, 1, 2, 4),
};

/** Records a send, and has `start(payload, options, send)` make it. The payload is spoilt as soon as that returns. */
function send(context, { history }, details, start) {
  const { verb, timeout = defaultTimeout, to, scope, abortAfter } = details;
  // An older release has no codecs, and would send the plain fields.
  if (!context.library.remote) details = { ...details, isEncoded: undefined };
  const id = history.sends.length;
  const name = details.name.endsWith(':') ? details.name + id : details.name;
  const record = { ...details, id, name, timeout, context, runs: [], values: [], failures: [] };
  record.label = `${verb} ${id} (${[name, details.mode].filter(Boolean).join(', ')}) from ${context.name}`;
  record.sent = history.mark(context, () => record.label);
  history.sends.push(record);

  const controller = abortAfter === undefined ? undefined : new AbortController();
  const abort = () => {
    record.aborted = history.mark(context, () => `aborts ${id}`);
    controller.abort(Object.assign(new Error(`abort of ${id}`), { code: 'ABORTED' }));
  };
  if (abortAfter === 'before') abort();
  const payload = { id, list: [...listAsSent], ...(details.isEncoded && { amounts: [new Amount(id)] }) };
  let result;
  try {
    result = start(payload, { timeout, to, scope, signal: controller?.signal }, record);
  } catch (error) {
    record.error = error;
  }
  record.returned = history.mark(context, () => `has sent ${id}`);
  payload.list.push('changed by the sender');
  if (result) record.promise = history.watch(context, record.label, takeOutcomes(record, result, history));
  if (abortAfter === 'at once') abort();
  else if (typeof abortAfter === 'number') context.run(abort, abortAfter);
}

/** Adds what only calls and requests can carry. */
function complete(payload, record, history) {
  const { hasCallback, cargo, context } = record;
  load(payload, cargo, context, history, record);
  if (!hasCallback) return payload;
  const progress = (runId, step) => {
    history.runs[runId].progress.push({ step, ...history.mark(context, () => `hears step ${step} of run ${runId}`) });
  };
  return Object.assign(payload, { progress });
}

const call = (modes) => ({
  fields: (cast) => ({
    name: mostlyFirst(apis),
    mode: oneOf(...modes),
    method: oneOf('run', 'walk'),
    highWaterMark: rarely(1, 2),
    ...addressing(cast),
    ...patience,
    ...service,
  }),
  perform(context, world, { times, ...details }) {
    if (context.isLight && ['settled', 'each'].includes(details.mode)) details.mode = 'all';
    const { name, mode, method, highWaterMark } = details;
    const retries = mode === 'one' ? details.retries : undefined;
    for (let count = 0; count < times; count++) {
      send(context, world, { ...details, verb: 'call', retries }, (payload, options, record) => {
        const facade = context.mediator.getFacade(name, { ...options, mode, retries, highWaterMark });
        return facade[method](complete(payload, record, world.history));
      });
    }
  },
});

function sendOnTopic(context, world, details) {
  send(context, world, details, (payload, { timeout, signal, ...options }, { verb, name, retain }) =>
    context.mediator[verb](
      { topic: name, retain, ...options, ...(verb === 'publish' && { timeout, signal }) },
      payload,
    ),
  );
}

export const sends = {
  call: call(['all', 'settled', 'each', 'first']),
  callOne: call(['one']),
  request: {
    fields: (cast) => ({ name: oneOf(...requestTopics), ...addressing(cast), ...patience, ...service }),
    perform(context, world, { times, ...details }) {
      for (let count = 0; count < times; count++) {
        // A function or a reference cannot reach plain subscribers, and only 'sum' has those.
        const hasCallback = details.hasCallback && details.name !== 'sum';
        const cargo = details.name === 'sum' ? undefined : details.cargo;
        send(context, world, { ...details, verb: 'request', hasCallback, cargo }, (payload, options, record) => {
          const param = complete(payload, record, world.history);
          return context.mediator.request(details.name, param, { ...options, retries: details.retries });
        });
      }
    },
  },
  publish: {
    fields: (cast) => ({ name: oneOf(...plainTopics), ...addressing(cast), ...patience, isEncoded }),
    perform: (context, world, details) => sendOnTopic(context, world, { ...details, verb: 'publish' }),
  },
  emit: {
    fields: (cast) => ({ name: oneOf(...plainTopics), ...addressing(cast), isEncoded }),
    perform: (context, world, details) => sendOnTopic(context, world, { ...details, verb: 'emit' }),
  },
  retain: {
    fields: () => ({ name: mostlyFirst(retainedTopics), verb: oneOf('emit', 'publish'), isEncoded }),
    perform: (context, world, details) => sendOnTopic(context, world, { ...details, retain: true }),
  },
  clear: {
    needsFullSpoke: true,
    fields: () => ({}),
    perform(context, world) {
      const name = retainedTopics.at(-1);
      send(context, world, { verb: 'clear', name }, () => context.mediator.clearRetained(name));
    },
  },
  /** More retained messages than milliseconds pass, on a topic that nobody hears. */
  burst: {
    fields: () => ({}),
    perform({ mediator, isGuest }) {
      for (let count = 0; count < 300 && !isGuest; count++) mediator.emit({ topic: 'cursor', retain: true }, count);
    },
  },
  waitFor: {
    needsFullSpoke: true,
    fields: () => ({ name: mostlyFirst(apis), count: oneOf(1, 2), timeout: oneOf(1000, 10) }),
    perform(context, { history }, { name, count, timeout }) {
      history.watch(context, `waitFor ${name}`, context.mediator.waitFor(name, { count, timeout }));
    },
  },
};
