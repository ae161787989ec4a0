export const pools = {
  *'at rest a pool has its least members, and a disposed one none'({ history, present }) {
    for (const { context, name, min, members, disposed, handle } of history.pools) {
      if (context.died) continue;
      const isLive = !disposed && present.includes(context);
      const least = isLive ? Math.max(min, context.tabs ? 1 : 0) : 0;
      const found = { ...handle.stats(), workers: members.filter(({ died }) => !died).length };
      const expected = { starting: 0, members: least, busy: 0, queued: 0, workers: least };
      if (JSON.stringify(found) !== JSON.stringify(expected))
        yield `The pool of ${name} in ${context.name} has ${JSON.stringify(found)}`;
    }
  },
};
