import { apis } from '../names.js';
import { mostlyFirst } from './arbitraries.js';

export const registries = {
  /** Every implementation has both methods, so an interface changes no outcome. */
  defineInterface: {
    needsFullSpoke: true,
    fields: () => ({ name: mostlyFirst(apis) }),
    perform(context, { history }, { name }) {
      const result = context.mediator.defineInterface(name, ['run', 'walk']);
      history.watch(context, `defining ${name}`, Promise.resolve(result));
    },
  },
  /** Only the last API is dropped. Which of its implementations go is a race, so the rules ask less of those. */
  drop: {
    needsFullSpoke: true,
    fields: () => ({}),
    perform(context, { history }) {
      if (context.isGuest) return;
      context.hub.droppedApi = apis.at(-1);
      history.mark(context, () => `drops ${apis.at(-1)}`);
      context.mediator.drop(apis.at(-1));
    },
  },
};
