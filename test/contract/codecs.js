import { expect } from 'chai';
import { pairScenario } from './scenario.js';

const codecScenario = (name, work) => pairScenario(name, work).tag('codecs').since('0.3.0');

codecScenario(
  'encoded values cross at any depth, in arguments, results, callbacks and items',
  async ({ caller, serve }) => {
    await serve(({ mediator, Box }) => {
      mediator.register('boxes', {
        echo: (...args) => (args[0] instanceof Box ? args : 'not a box'),
        lend: (callback) => callback(new Box('lent')),
        async *list() {
          yield* [new Box(1), [new Box(2)]];
        },
      });
    });
    await caller.run(async ({ mediator, Box, remote, expect, collect }) => {
      const boxes = mediator.getFacade('boxes', { mode: 'one' });
      const shared = { when: new Date(5) };
      const listener = remote(() => {});
      const box = new Box({ inner: new Box(shared), listener });
      const [first, { map }, plain, text] = await boxes.echo(
        box,
        { map: new Map([[box, new Set([box])]]) },
        shared,
        '\u0001e0',
      );
      expect([...map.get(first)][0])
        .to.equal(first)
        .and.be.instanceOf(Box);
      expect(first.content.inner.content).to.equal(plain).and.deep.equal(shared);
      expect([first.content.listener, text]).to.deep.equal([listener, '\u0001e0']);
      expect((await boxes.lend((lent) => new Box(lent.content))).content).to.equal('lent');
      const [one, [two]] = await collect(await boxes.list());
      expect([one.content, two.content]).to.deep.equal([1, 2]);
      const [{ value }] = await collect(mediator.getFacade('boxes', { mode: 'each' }).echo(new Box('each')));
      expect(value[0].content).to.equal('each');
    });
  },
).tag('references');

codecScenario(
  'encoded values cross on topics, retained ones and answer topics too',
  async ({ caller, callee, serve }) => {
    await serve(({ mediator, Box, log }) => {
      mediator.subscribe('live', (box) => void log.push(box.content));
      mediator.subscribe('question', ({ id, box }) => mediator.emit(`question:${id}:done`, new Box(box.content + 1)));
    });
    const answer = await caller.run(async ({ mediator, Box }) => {
      mediator.emit({ topic: 'kept', retain: true }, new Box('retained'));
      mediator.emit('live', new Box('emitted'));
      await mediator.publish('live', new Box('published'));
      return (await mediator.request('question', { id: 7, box: new Box(1) }, { timeout: 30_000 })).content;
    });
    expect(answer).to.equal(2);
    await serve(({ mediator, log }) => void mediator.subscribe('kept', (box) => log.push(box.content)));
    await callee.expectLog('emitted', 'published', 'retained');
  },
);

codecScenario(
  'with codecs, an unknown class and a cycle through an encoded value are NOT_CLONEABLE',
  async ({ caller, serve }) => {
    await serve(
      ({ mediator }) =>
        void mediator.register('boxes', { echo: (value) => value, make: () => [new (class Secret {})()] }),
    );
    await caller.run(async ({ mediator, Box, expect, expectCode }) => {
      const boxes = mediator.getFacade('boxes', { mode: 'one' });
      await expectCode(
        boxes.echo({ price: new (class Money {})() }),
        'NOT_CLONEABLE',
        'args[0].price',
        'Money',
        'codecs',
        'remote',
      );
      await expectCode(boxes.make(), 'NOT_CLONEABLE', 'result[0]', 'Secret');
      const ring = { inner: {} };
      ring.inner.ring = ring;
      expect((await boxes.echo(new Box(ring))).content).to.deep.equal(ring);
      ring.box = new Box(ring.inner);
      await expectCode(boxes.echo(ring), 'NOT_CLONEABLE', 'cycle', '"box"');
      const platforms = [
        new (class Lookup extends Map {})(),
        new (class Failure extends Error {})(),
        Uint8Array.of(1),
        /a/,
      ];
      expect(await boxes.echo(platforms)).to.have.length(4);
    });
  },
);
