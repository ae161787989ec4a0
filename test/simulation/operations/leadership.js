import { oneOf, rarely } from './arbitraries.js';
import { thrownBy } from './behaviours.js';
import { addResponder } from './receivers.js';

const role = 'socket';

export const leadership = {
  /** The leader responds for as long as it leads. With `failsAfter`, its first term ends in a failure. */
  lead: {
    fields: () => ({ failsAfter: rarely(1, 300), behaviour: oneOf('returns', 'takes 150 ms') }),
    perform(context, world, { failsAfter, behaviour }) {
      const { history } = world;
      const { tabs } = context;
      if (!tabs) return;
      const candidate = { context, tabs, terms: 0, ...history.mark(context, () => 'stands') };
      const handle = tabs.lead(role, async (signal) => {
        const term = { context, began: history.mark(context, () => 'leads') };
        history.terms.push(term);
        const responder = addResponder(context, world, { name: 'price', behaviour });
        signal.addEventListener('abort', () => {
          term.ended = history.mark(context, () => 'no longer leads');
          responder.dispose();
        });
        if (candidate.terms++ > 0 || !failsAfter) return;
        await context.sleep(failsAfter);
        throw thrownBy({ id: 'of a leader' });
      });
      candidate.dispose = () => {
        candidate.disposed = history.mark(context, () => 'stands down');
        handle.dispose();
      };
      history.candidates.push(candidate);
      context.disposables.push(candidate);
    },
  },
  watchLeader: {
    fields: () => ({}),
    perform(context, { history }) {
      const watcher = { context, tabs: context.tabs };
      history.watchers.push(watcher);
      context.tabs?.watchLeader(role, (leader) => (watcher.told = leader?.name ?? null));
    },
  },
};
