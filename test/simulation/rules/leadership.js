const endOf = ({ ended, context }) => ended ?? context.died;

export const leadership = {
  *'under Web Locks, one leader at a time'({ history, plan }) {
    if (!plan.hasLocks) return;
    for (const [index, { context, began }] of history.terms.entries()) {
      const previous = history.terms[index - 1];
      if (previous && !(endOf(previous)?.order < began.order))
        yield `${context.name} led beside ${previous.context.name}`;
    }
  },

  *'in the end one candidate leads, and all know which'({ history, present }) {
    const isJoined = ({ context, tabs }) => present.includes(context) && tabs !== undefined && context.tabs === tabs;
    const isWanted = history.candidates.some((candidate) => isJoined(candidate) && !candidate.disposed);
    const leaders = history.terms.filter((term) => !endOf(term)).map(({ context }) => context.seat);
    if (leaders.length !== Number(isWanted)) yield `The leaders are [${leaders.join(', ')}]`;
    for (const { context, told } of history.watchers.filter(isJoined))
      if (told !== (leaders[0] ?? null)) yield `${context.name} takes ${told} for the leader, not ${leaders[0]}`;
  },
};
