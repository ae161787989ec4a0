import { pairScenario, portableScenario } from './scenario.js';

pairScenario('a call is answered, and knows its caller', async ({ caller, serve }) => {
  await serve(({ mediator, currentCall }) => {
    mediator.register('math', { add: (a, b) => a + b, later: async () => undefined, who: () => currentCall().caller });
  });
  await caller.run(async ({ mediator, expect }, name) => {
    const math = mediator.getFacade('math');
    expect(await math.add(1, 2)).to.deep.equal([3]);
    expect(await math.later()).to.deep.equal([undefined]);
    expect((await math.who())[0]).to.include({ id: mediator.id, name });
  }, caller.name);
});

portableScenario('sends start in the order sent, whatever the verb and size', async ({ caller, callee, serve }) => {
  await serve(({ mediator, log }) => {
    const note = (value) => void log.push(value.number ?? value);
    mediator.register('log', { note });
    mediator.subscribe('note', note);
    mediator.respond('note?', note);
  });
  await caller.run(async ({ mediator }) => {
    const verbs = [
      (value) => mediator.getFacade('log').note(value),
      (value) => mediator.emit('note', value),
      (value) => mediator.request('note?', value, { timeout: 10_000 }),
      (value) => mediator.publish('note', value),
      (value) => mediator.getFacade('log', { mode: 'one' }).note(value),
    ];
    const send = (_, number) => verbs[number % 5](number % 7 === 0 ? { number, bytes: new Uint8Array(4) } : number);
    await Promise.all(Array.from({ length: 700 }, send));
  });
  await callee.expectLog(...Array(700).keys());
}).tag('old wire');

pairScenario(
  'a timeout names the call, the context and the option, and aborts the callee',
  async ({ caller, callee, serve }) => {
    await serve(({ mediator, hang }) => void mediator.register('slow', { hang: () => hang() }));
    await caller.run(async ({ mediator, expect, expectCode }, name) => {
      const call = mediator.getFacade('slow', { mode: 'one', timeout: 400 }).hang();
      const error = await expectCode(call, 'TIMEOUT', 'slow.hang', `"${name}"`, 'timeout');
      expect(error.context.name).to.equal(name);
    }, callee.name);
    await callee.expectLog('started', 'TIMEOUT');
  },
);

pairScenario('an abort rejects with its reason, and the callee gets that too', async ({ caller, callee, serve }) => {
  await serve(({ mediator, hang }) => void mediator.respond('slow', () => hang()));
  await caller.run(({ mediator, state, failureOf }) => {
    state.controller = new AbortController();
    state.failure = failureOf(mediator.request('slow', 1, { signal: state.controller.signal, timeout: Infinity }));
  });
  await callee.expectLog('started');
  await caller.run(async ({ mediator, state, expect, failureOf }) => {
    const reason = { why: 'enough' };
    state.controller.abort(reason);
    expect(await state.failure).to.equal(reason);
    expect(await failureOf(mediator.request('slow', 2, { signal: state.controller.signal }))).to.equal(reason);
  });
  await callee.expectLog('started', { why: 'enough' });
});

pairScenario('what expires while the callee is busy never runs', async ({ caller, callee, serve }) => {
  await serve(
    ({ mediator, block, log }) => void mediator.register('busy', { block, note: (text) => void log.push(text) }),
  );
  await caller.run(async ({ mediator, expect, failureOf }) => {
    const busy = mediator.getFacade('busy', { mode: 'one' });
    const blocking = busy.block(500);
    const error = await failureOf(mediator.getFacade('busy', { mode: 'one', timeout: 50 }).note('expired'));
    expect(error.code).to.be.oneOf(['TIMEOUT', 'NO_RECEIVER']);
    await blocking;
    await busy.note('fresh');
  });
  await callee.expectLog('fresh');
}).tag('needs threads', 'old wire');

pairScenario(
  'a call that waits for a receiver reaches it with the arguments of its time',
  async ({ caller, serve }) => {
    await caller.run(({ mediator, state }) => {
      const order = { item: 'kettle' };
      state.answers = Promise.all(['one', 'first'].map((mode) => mediator.getFacade('shop', { mode }).buy(order)));
      order.item = 'changed';
    });
    await serve(({ mediator }) => void mediator.register('shop', { buy: ({ item }) => item }));
    await caller.run(
      async ({ state, expect }) => expect(await state.answers).to.deep.equal(['kettle', 'kettle']) && true,
    );
  },
);

pairScenario('with nobody there, the code is NO_RECEIVER and nothing runs later', async ({ caller, callee, serve }) => {
  await caller.run(async ({ mediator, expect, expectCode }) => {
    expect(await mediator.getFacade('late').run()).to.deep.equal([]);
    expect(await mediator.getFacade('late', { mode: 'settled' }).run()).to.deep.equal([]);
    for (const mode of ['one', 'first']) {
      await expectCode(mediator.getFacade('late', { mode, timeout: 30 }).run(), 'NO_RECEIVER', 'late.run', 'timeout');
    }
    await expectCode(mediator.waitFor('late', { timeout: 10 }), 'NO_RECEIVER', 'late');
  });
  await serve(({ mediator, log }) => void mediator.register('late', { run: (text) => void log.push(text) }));
  await caller.run(({ mediator }) => mediator.getFacade('late').run('fresh'));
  await callee.expectLog('fresh');
}).tag('needs a full spoke');

pairScenario('a call that meets a disposed receiver goes to the next, whole', async ({ caller, serve }) => {
  await serve(({ mediator }) => {
    const first = mediator.register('relay', {
      handOver() {
        first.dispose();
        mediator.register('relay', { run: async ({ text, shout }) => `${text} ${await shout(text)}` });
      },
      run: () => 'the old one',
    });
  });
  await caller.run(async ({ mediator, expect }) => {
    const relay = mediator.getFacade('relay', { mode: 'one' });
    const order = { text: 'hey', shout: (text) => text.toUpperCase() };
    const calls = [relay.handOver(), relay.run(order)];
    order.text = 'changed';
    expect(await Promise.all(calls)).to.deep.equal([undefined, 'hey HEY']);
  });
});

pairScenario('one failure in a burst is one failure', async ({ caller, serve }) => {
  await serve(({ mediator }) => {
    mediator.register('picky', {
      echo(value) {
        if (value === 3) throw new Error('three');
        return value === 5 ? () => {} : value;
      },
    });
  });
  await caller.run(async ({ mediator, expect }) => {
    const { echo } = mediator.getFacade('picky', { mode: 'one' });
    const outcomes = await Promise.allSettled([1, 2, 3, Symbol('four'), 5, 6].map((value) => echo(value)));
    const summary = outcomes.map(({ value, reason }) => value ?? reason.code ?? reason.message);
    expect(summary).to.deep.equal([1, 2, 'three', 'NOT_CLONEABLE', 'NOT_CLONEABLE', 6]);
  });
});
