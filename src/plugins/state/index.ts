import { checkUse, internalsOf, isPattern, startPlugin } from '../../plugin-api.js';
import { check, checkFunction, checkOptions, readSignal } from '../../support/arguments.js';
import { refuseLightSpoke } from '../../support/light.js';
import type { Mediator } from '../../types/mediator.js';
import type { Schema, TopicArgs, TopicName } from '../../types/schema.js';
import type { SharedState } from '../../types/state.js';
import { Replica } from './replica.js';

export type { SharedState };

/** One value, the same in every context: a retained topic of one argument, in the shape of a store. */
export function sharedState<S extends Schema, T extends TopicName<S>>(
  mediator: Mediator<S>,
  topic: T,
  initial: TopicArgs<S, T>[0],
  options: { signal?: AbortSignal } = {},
): SharedState<TopicArgs<S, T>[0]> {
  refuseLightSpoke(mediator, 'sharedState');
  const internals = internalsOf(mediator);
  const expected = 'a hub or spoke of this same copy of overlord-mediator, and not a proxy of one';
  check(internals, 'The first argument of sharedState', expected, mediator);
  const { router } = internals;
  checkUse(router, 'sharedState', topic);
  check(
    isPattern(topic),
    'The topic of sharedState',
    'one that can be subscribed to, with ** only as its last segment',
    topic,
  );
  checkOptions(options);
  const signal = readSignal(options.signal);

  const replica = new Replica(mediator as unknown as Mediator, internals, topic, initial);
  const { store } = replica;
  const handle = startPlugin(router, signal, {
    ready: replica.ready.promise,
    start: () => replica.start(),
    stop: () => replica.dispose(),
  });
  return {
    ...handle,
    initial,
    get: () => store.value,
    set: (value) => replica.write(value),
    update(change) {
      checkFunction(change, 'The argument of update');
      replica.write(change(store.value));
    },
    subscribe(listener) {
      checkFunction(listener, 'A listener');
      return store.subscribe(listener);
    },
  };
}
