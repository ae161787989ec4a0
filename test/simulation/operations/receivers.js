// Setting receivers up and taking them down.
import { apis, patterns, requestTopics } from '../names.js';
import { mostlyFirst, oneOf, rarely } from './arbitraries.js';
import { plainBehaviours, serviceBehaviours, specialBehaviours } from './behaviours.js';
import { carrying, unload } from './references.js';

const progressSteps = 2;
/** Keeps receivers that send to each other from going on for ever. */
const mostReactions = 3;
const behaviours = { ...plainBehaviours, ...serviceBehaviours, ...specialBehaviours };

function receive(receiver, world, payload) {
  const { history } = world;
  const { context, behaviour, reaction } = receiver;
  const { caller, signal } = context.library.currentCall();
  const send = history.sends[payload.id];
  const run = {
    id: history.runs.length,
    send,
    receiver,
    callerName: caller.name,
    list: [...payload.list],
    progress: [],
    steps: [],
    cents: payload.amounts?.[0].cents,
  };
  run.started = history.mark(context, () => `run ${run.id}: ${receiver.label} starts on ${send.id}`);
  for (const runs of [history.runs, send.runs, receiver.runs]) runs.push(run);
  if (receiver.once) receiver.disposed ??= run.started;
  payload.list.length = 0;
  const hold = unload(payload, context, history, receiver.keepsFor);
  receiver.onRun?.();

  for (let step = 0; payload.progress && step < progressSteps; step++)
    run.steps.push(
      history.watch(context, `step ${step} of run ${run.id}`, Promise.resolve(payload.progress(run.id, step))),
    );
  if (reaction && receiver.runs.length <= mostReactions) world.perform(context, reaction);
  const end = (result) => {
    run.ended ??= history.mark(context, () => `run ${run.id} ends`);
    // A receiver that throws gives up what its call brought.
    if (hold && result instanceof Error) hold.ended ??= run.ended;
    return result;
  };
  return behaviours[behaviour](run, end, signal);
}

/** Records a receiver, and has `setUp(handler)` make it. */
export function addReceiver(context, world, details, setUp) {
  const { history } = world;
  const receiver = { ...details, id: history.receivers.length, context, runs: [] };
  receiver.label = `receiver ${receiver.id} (${details.verb} ${details.name}) in ${context.name}`;
  receiver.created = history.mark(context, () => `sets up ${receiver.label}`);
  history.receivers.push(receiver);
  const handle = setUp((payload) => receive(receiver, world, payload));
  receiver.ready = history.watch(context, receiver.label, handle.ready);
  receiver.dispose = () => {
    receiver.disposed ??= history.mark(context, () => `disposes ${receiver.label}`);
    handle.dispose();
  };
  context.disposables.push(receiver);
  return receiver;
}

export function addResponder(context, world, details) {
  const { name, concurrency } = details;
  return addReceiver(context, world, { ...details, verb: 'respond' }, (handler) =>
    context.mediator.respond(name, handler, { concurrency }),
  );
}

const serving = {
  ...carrying,
  concurrency: oneOf(undefined, 1, 1, 2),
  behaviour: oneOf(...Object.keys({ ...plainBehaviours, ...serviceBehaviours })),
};

export const receivers = {
  register: {
    reacts: true,
    fields: () => ({ name: mostlyFirst(apis), ...serving }),
    perform(context, world, details) {
      addReceiver(context, world, { ...details, verb: 'register' }, (run) =>
        context.mediator.register(details.name, { run, walk: run }, { concurrency: details.concurrency }),
      );
    },
  },
  respond: { reacts: true, fields: () => ({ name: oneOf(...requestTopics), ...serving }), perform: addResponder },
  subscribe: {
    reacts: true,
    fields: () => ({
      name: oneOf('state:*', ...patterns),
      once: rarely(true),
      behaviour: oneOf(...Object.keys(plainBehaviours)),
    }),
    perform(context, world, details) {
      const once = details.once && !context.isLight;
      addReceiver(context, world, { ...details, once, verb: 'subscribe' }, (handler) =>
        context.mediator[once ? 'once' : 'subscribe'](details.name, handler),
      );
    },
  },
  /** A plain subscriber that takes requests, and answers on their topic. */
  answer: {
    fields: () => ({ behaviour: oneOf('returns', 'takes 5 ms', 'takes 700 ms') }),
    perform(context, world, details) {
      const { mediator } = context;
      addReceiver(context, world, { ...details, verb: 'subscribe', name: 'sum' }, (handler) =>
        mediator.subscribe('sum', (payload) => {
          const answer = (value) => context.closed || mediator.emit(`sum:${payload.id}:done`, value);
          const result = handler(payload);
          return result instanceof Promise ? result.then(answer) : answer(result);
        }),
      );
    },
  },
  unsubscribe: {
    needsFullSpoke: true,
    fields: () => ({ name: oneOf(...patterns) }),
    perform(context, { history }, { name }) {
      const moment = history.mark(context, () => `unsubscribes from ${name}`);
      for (const receiver of history.receivers)
        if (receiver.context === context && receiver.name === name) receiver.disposed ??= moment;
      context.mediator.unsubscribe(name);
    },
  },
  dispose: {
    fields: () => ({ which: oneOf(0, 1, 2, 3) }),
    perform({ disposables }, _world, { which }) {
      if (disposables.length > 0) disposables.splice(which % disposables.length, 1)[0].dispose();
    },
  },
};
