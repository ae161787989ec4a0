import { portableScenario } from './scenario.js';

portableScenario('arguments and results are clones as of their moment', async ({ caller, serve }) => {
  await serve(({ mediator }) => {
    const counter = { count: 0 };
    mediator.register('values', {
      echo: (...args) => args,
      count: () => Object.assign(counter, { count: counter.count + 1 }),
    });
  });
  await caller.run(async ({ mediator, expect }) => {
    const { echo, count } = mediator.getFacade('values', { mode: 'one' });
    const value = { step: 0, list: [0] };
    const calls = [1, 2, 3].map((step) => echo(Object.assign(value, { step })));
    value.list.push('late');
    const results = (await Promise.all(calls)).flat();
    expect(results).to.deep.equal([1, 2, 3].map((step) => ({ step, list: [0] })));
    expect(results[1].list).not.to.equal(results[2].list);
    expect(await Promise.all([count(), count(), count()])).to.deep.equal([{ count: 1 }, { count: 2 }, { count: 3 }]);

    const cycle = { when: new Date(5), map: new Map([[1n, new Set([-0])]]) };
    cycle.self = cycle;
    const [first, second] = await echo(cycle, [cycle]);
    expect(first).to.deep.equal(cycle);
    expect(first.self).to.equal(first).and.equal(second[0]);
  });
}).tag('old wire');

portableScenario('a Proxy crosses as its plain data, at any size', async ({ caller, serve }) => {
  await serve(({ mediator }) => void mediator.register('values', { echo: (value) => new Proxy(value, {}) }));
  await caller.run(async ({ mediator, expect }) => {
    const { echo } = mediator.getFacade('values', { mode: 'one' });
    for (const length of [1, 2000]) {
      const rows = Array.from({ length }, (_, id) => ({ id, bytes: length > 1 && new Uint8Array([id]) }));
      const proxied = {
        rows: new Proxy(
          rows.map((row) => new Proxy(row, {})),
          {},
        ),
      };
      expect(await echo(proxied)).to.deep.equal({ rows });
    }
  });
});

portableScenario('what cannot be cloned is NOT_CLONEABLE, with its path', async ({ caller, callee, serve }) => {
  await serve(({ mediator, log }) => {
    mediator.register('values', { take: () => void log.push('ran'), give: () => ({ list: [1, new WeakMap()] }) });
    mediator.subscribe('topic', () => () => 'uncloneable');
  });
  await caller.run(async ({ mediator, expect, expectCode }) => {
    for (const mode of ['all', 'settled', 'first', 'one']) {
      const call = mediator.getFacade('values', { mode }).take({ user: { save() {} } });
      await expectCode(call, 'NOT_CLONEABLE', 'values.take', 'args[0].user.save');
    }
    await expectCode(mediator.getFacade('values', { mode: 'one' }).give(), 'NOT_CLONEABLE', 'result.list[1]');
    await expectCode(
      mediator.publish('topic', 1, () => {}),
      'NOT_CLONEABLE',
      'topic',
      'args[1]',
    );
    expect(await mediator.publish('topic')).to.deep.equal([undefined]);
  });
  await callee.expectLog();
}).tag('needs a full spoke');

portableScenario('an error subclass keeps its class, code, cause, fields and stack', async ({ caller, serve }) => {
  await serve(({ mediator, AppError }) => {
    mediator.register('errors', {
      fail() {
        const cause = new AggregateError([new RangeError('range'), new DOMException('dom', 'SyntaxError'), 0], 'many');
        const error = Object.assign(new AppError('outer', { cause }), { code: 42, details: { a: [1] }, retry() {} });
        error.stack = 'the original stack';
        cause.cause = error;
        throw error;
      },
    });
  });
  await caller.run(async ({ mediator, expect, failureOf, AppError }) => {
    const error = await failureOf(mediator.getFacade('errors', { mode: 'one' }).fail());
    expect(error)
      .to.be.instanceOf(AppError)
      .and.include({ name: 'AppError', message: 'outer', code: 42, stack: 'the original stack' });
    expect(error.details).to.deep.equal({ a: [1] });
    expect(error).not.to.have.property('retry');
    expect(error.cause).to.be.instanceOf(AggregateError).and.have.property('cause', error);
    const [range, dom, zero] = error.cause.errors;
    expect(range).to.be.instanceOf(RangeError).and.include({ message: 'range' });
    expect(dom).to.be.instanceOf(DOMException).and.include({ name: 'SyntaxError', message: 'dom', code: 12 });
    expect(zero).to.equal(0);
  });
}).tag('old wire');

portableScenario(
  'errors cross as arguments and results, and other thrown values as they are',
  async ({ caller, serve }) => {
    await serve(({ mediator }) => {
      mediator.register('errors', { echo: (value) => value, raise: (value) => Promise.reject(value) });
    });
    await caller.run(async ({ mediator, expect, failureOf }) => {
      const { echo, raise } = mediator.getFacade('errors', { mode: 'one' });
      const echoed = await echo(Object.assign(new TypeError('typed'), { name: 'Custom', code: 'E' }));
      expect(echoed).to.be.instanceOf(TypeError).and.include({ name: 'Custom', code: 'E', message: 'typed' });
      for (const value of [undefined, null, 0, '', false, { plain: true }])
        expect(await failureOf(raise(value))).to.deep.equal(value);
    });
  },
);
