// A child has a right only if it and every restricted ancestor were granted that right.
import { connect } from 'overlord-mediator';
import { attachChild } from 'overlord-mediator/nested';
import { describe, expect, onTestFinished, test } from 'vitest';
import { testChannel, testHub, testSpoke } from '../harness/helpers.js';
import { op, rawChild, rawSpoke } from '../harness/raw-spoke.js';
import { expectCode, until } from '../harness/scope.js';

/** Gives a child whose own grant covers `both` and `child`, under a parent whose grant covers `both` and `parent`. */
async function childWith(hub, grant) {
  const parent = await testSpoke(hub, { allow: { ...grant(['both', 'parent']), children: true } });
  const { port1, port2 } = testChannel();
  const child = connect({ to: port2 });
  onTestFinished(() => child.close());
  child.on('error', () => {});
  await Promise.all([attachChild(parent, port1, { allow: grant(['both', 'child']) }).ready, child.ready]);
  return child;
}

const names = ['both', 'parent', 'child'];
const answeringByName = () => Object.fromEntries(names.map((name) => [name, () => name]));

describe.each(['parent', 'child'])('what only the %s was granted', (name) => {
  test('is no method that the child can call', async () => {
    const hub = testHub();
    const called = [];
    hub.register('api', Object.fromEntries(names.map((method) => [method, () => void called.push(method)])));
    const api = (await childWith(hub, (methods) => ({ call: { api: methods } }))).getFacade('api', { mode: 'one' });
    await api.both();
    await expectCode(api[name](), 'DENIED');
    expect(called).toEqual(['both']);
  });

  test('is no API that the child can wait for, or whose drop it is told of', async () => {
    const hub = testHub();
    const grant = (apis) => ({ call: Object.fromEntries(apis.map((api) => [api, '*'])) });
    await expectCode((await childWith(hub, grant)).waitFor(name, { timeout: 2000 }), 'DENIED');

    const parent = await rawSpoke(hub, { allow: { ...grant(['both', 'parent']), children: true } });
    await rawChild(parent, 1, { allow: grant(['both', 'child']) });
    const batchesForChild = () => JSON.stringify(parent.received.filter((message) => message.op === op.child));
    parent.received.length = 0;
    hub.drop(name);
    hub.drop('both');
    await until(() => batchesForChild().includes('"both"'));
    expect(batchesForChild()).not.toContain(`"${name}"`);
  });

  test('is no method that the child can serve', async () => {
    const hub = testHub();
    const child = await childWith(hub, (methods) => ({ register: { api: methods } }));
    await child.register('api', answeringByName()).ready;
    hub.register('api', { [name]: () => 'hub', both: () => 'hub' });
    const api = hub.getFacade('api');
    expect([await api.both(), await api[name]()]).toEqual([['hub', 'both'], ['hub']]);
  });

  test.each([
    ['publish', (child, topic) => child.publish(topic)],
    ['subscribe', (child, topic) => child.subscribe(topic, () => {}).ready],
    ['request', (child, topic) => child.request(topic)],
    ['respond', (child, topic) => child.respond(topic, () => {}).ready],
  ])('is no topic on which the child can %s', async (verb, use) => {
    const hub = testHub();
    for (const topic of names) hub.respond(topic, () => topic);
    const child = await childWith(hub, (topics) => ({ [verb]: topics }));
    await use(child, 'both');
    await expectCode(use(child, name), 'DENIED');
  });
});
