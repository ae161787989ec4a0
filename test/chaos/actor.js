// What each context does in the chaos test. These functions are sent as text, so they close over nothing.

/** Offers every kind of receiver. Each reports that it ran, and checks the rules that it can see from here. */
export function serve({ mediator, state, report, sleep, currentCall }) {
  const lastOrder = new Map();
  const ran = new Set();
  const begin = (operation) => {
    const { id, sender, order, isPatient, retries, expiresAt } = operation;
    const violation = (text) => report({ violation: `${text}: ${JSON.stringify(operation)}` });
    report({ ran: id });
    state.hasWorked = true;
    if (ran.has(id) && !retries) violation('Ran twice in one context');
    ran.add(id);
    if (currentCall().caller.id !== sender) violation('Wrong caller');
    // Beyond the deadline there is room for the error in comparing clocks, and for a thread that is descheduled.
    if (!isPatient && Date.now() > expiresAt + 1000) violation('Ran long after its deadline');
    if (isPatient) return;
    if (order < lastOrder.get(sender)) violation('Ran out of order');
    lastOrder.set(sender, order);
  };
  const work = (operation, onProgress) => {
    begin(operation);
    void onProgress?.(operation.id);
    const finish = () => {
      if (operation.fails) throw new Error(`planned ${operation.id}`);
      return operation.id;
    };
    return operation.delay ? sleep(operation.delay).then(finish) : finish();
  };
  state.producing = 0;
  if (mediator.ready) mediator.on('disconnect', () => (state.isInMainTab = false));
  async function* stream(operation) {
    begin(operation);
    state.producing++;
    try {
      for (let item = 0; item < 8; item++)
        yield operation.delay && item === 4 ? sleep(operation.delay).then(() => item) : item;
    } finally {
      state.producing--;
    }
  }
  if (state.isMember) return void mediator.register('managed', { work, stream });
  mediator.register('service', { work, stream });
  mediator.subscribe('news', (operation) => work(operation));
  mediator.subscribe('notice', begin);
  mediator.register(`pool-${state.parity}`, { work, stream }, { concurrency: 3 });
  return void mediator.respond(`ask-${state.parity}`, (operation) => work(operation), { concurrency: 8 });
}

/** Performs the operations in bursts, and returns how each ended. */
export async function act({ mediator, state, report, errors, sleep }, operations, patience) {
  const check = (operation, holds, text) => holds || report({ violation: `${text}: ${JSON.stringify(operation)}` });
  const isLight = !mediator.waitFor;
  const expectedCodes = ['TIMEOUT', 'NO_RECEIVER', 'CONTEXT_LOST'];
  const checkReason = (operation, reason) => {
    if (reason instanceof AggregateError) return reason.errors.forEach((error) => checkReason(operation, error));
    const isPlanned =
      (operation.fails && reason?.message === `planned ${operation.id}`) ||
      (operation.abortAfter >= 0 && reason === operation.id);
    return check(
      operation,
      isPlanned || expectedCodes.includes(reason?.code),
      `Failed with ${reason?.stack ?? reason}`,
    );
  };

  const send = async (operation, options) => {
    const { id, kind, parity, breaks } = operation;
    const onProgress = (progress) => check(operation, progress === id, "Got another call's progress");
    if (kind === 'emit') return mediator.emit('notice', operation);
    if (kind === 'publish') return mediator.publish({ topic: 'news', ...options }, operation);
    if (kind === 'request') return [await mediator.request(`ask-${parity}`, operation, options)];
    if (kind === 'one')
      return [await mediator.getFacade(`pool-${parity}`, { mode: 'one', ...options }).work(operation, onProgress)];
    if (kind === 'job')
      return [await mediator.getFacade('managed', { mode: 'one', ...options }).work(operation, onProgress)];
    if (kind === 'first') return [await mediator.getFacade('service', { mode: 'first', ...options }).work(operation)];
    if (kind === 'stream') {
      let expected = 0;
      const facade = mediator.getFacade(`pool-${parity}`, { mode: 'one', highWaterMark: 2, ...options });
      for await (const item of await facade.stream(operation)) {
        check(operation, item === expected++, 'Got an item out of order');
        if (breaks && item === 2) return [];
      }
      return check(operation, expected === 8, 'A stream ended early') && [];
    }
    if (isLight) return mediator.getFacade('service', { mode: 'all', ...options }).work(operation, onProgress);
    const outcomes = await mediator.getFacade('service', { mode: 'settled', ...options }).work(operation, onProgress);
    for (const { reason, status } of outcomes) if (status === 'rejected') checkReason(operation, reason);
    // The page never dies, so whatever happens to the others, it answers those in its tab that give it time.
    const pageOutcome = outcomes.find(({ context }) => context.name === 'main');
    const isOwed = state.isInMainTab && !operation.fails && operation.timeout > 1000;
    check(operation, !isOwed || pageOutcome?.status === 'fulfilled', "Another's failure spoilt the page's answer");
    return outcomes.filter(({ status }) => status === 'fulfilled').map(({ value }) => value);
  };

  const perform = async (planned) => {
    const { id, timeout, retries, abortAfter } = planned;
    const operation = {
      ...planned,
      sender: mediator.id,
      order: (state.order = (state.order ?? 0) + 1),
      expiresAt: Date.now() + timeout,
    };
    if (operation.kind === 'emit') operation.expiresAt = Infinity;
    const controller = new AbortController();
    if (abortAfter >= 0) setTimeout(() => controller.abort(id), abortAfter);
    let timer;
    const hang = new Promise((resolve) => (timer = setTimeout(resolve, patience, 'hung')));
    const outcome = send(operation, { timeout, retries, signal: controller.signal }).then(
      (values = []) =>
        check(
          operation,
          values.every((value) => value === id),
          "Got another call's answer",
        ) && 'fulfilled',
      (reason) => {
        checkReason(operation, reason);
        return reason?.code ?? (reason === id ? 'aborted' : 'rejected');
      },
    );
    const ending = await Promise.race([outcome, hang]);
    clearTimeout(timer);
    check(operation, ending !== 'hung', 'Never settled');
    return [id, ending];
  };

  const running = [];
  for (const operation of operations) {
    running.push(perform(operation));
    if (operation.pause) await sleep(operation.pause);
  }
  const endings = await Promise.all(running);
  // A receiver that reports progress as its call is abandoned is told so; nothing else may go astray.
  // A light spoke has no mode 'settled', and hears of the failures in its mode 'all' in the same way.
  const isFailureOfAll = (error) =>
    isLight && (/^planned \d+$/.test(error?.message) || expectedCodes.includes(error?.code));
  for (const error of errors.splice(0))
    check({}, error?.code === 'RELEASED' || isFailureOfAll(error), `Stray error ${error?.stack}`);
  return endings;
}
