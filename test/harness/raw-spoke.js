// A spoke that writes its own messages, following docs/protocol.md. Its numbers are spelt out here on purpose:
// these tests also fail if a released number ever changes.
import { testChannel } from './helpers.js';
import { until } from './scope.js';

export const op = {
  call: 1,
  reply: 2,
  cancel: 3,
  free: 4,
  pull: 7,
  item: 8,
  end: 9,
  entry: 11,
  remove: 12,
  verdict: 13,
  interface: 14,
  drop: 15,
  synced: 17,
  revision: 23,
  child: 27,
  release: 31,
  revoke: 32,
  encodedRetained: 33,
};
export const verb = { all: 0, first: 1, one: 2, request: 3, callback: 4, publish: 5, emit: 6 };
export const status = { fulfilled: 0, rejected: 1, gone: 3, failed: 4, streaming: 5 };

export const message = (code, id, [a = 0, b = 0, c = 0, d = 0] = [], values = [], extras = 0) => [
  code,
  id,
  a,
  b,
  c,
  d,
  extras,
  values.length,
  ...values,
];
export const route = (kind, name, method = '') => ({ verb: verb[kind], name, method, timeout: 30_000 });
export const call = (id, to, values, { target = 0, caller = 0, extras } = {}) =>
  message(op.call, id, [JSON.stringify(to), Infinity, target, caller], values, extras);
export const entry = (id, kind, name, methods = [], more = {}) =>
  message(op.entry, id, [{ kind, names: [name], methods, concurrency: Infinity, ...more }]);

export const step = { open: 1, pass: 2, close: 3 };
export const openChild = (id, more) =>
  message(op.child, id, [step.open, JSON.stringify({ name: 'child', kind: 'worker', ...more })]);
export const passOn = (id, data) => message(op.child, id, [step.pass], [data]);
export const hello = (id) => ({ overlord: 'hello', versions: [1], id, round: 0, clock: performance.now() });

let lastId = 0;

export async function rawSpoke(hub, options, id = String(++lastId).padStart(20, '0')) {
  const { port1, port2: port } = testChannel();
  const greetings = [];
  const received = [];
  port.on('message', (data) => {
    if (!Array.isArray(data)) return greetings.push(data);
    const rest = data.slice(2);
    let fields = [0, 0, 0, 0, 0, 0];
    let about = 0;
    while (rest.length > 0) {
      const head = rest.shift();
      about = head & 0x4000 ? about + 1 : rest.shift();
      fields = fields.with(4, 0).map((previous, index) => (head & (256 << index) ? previous : rest.shift()));
      const [a, b, c, d, extras, count] = fields;
      received.push({ op: head & 255, id: about, a, b, c, d, extras, values: rest.splice(0, count) });
    }
    return undefined;
  });
  const handle = hub.attach(port1, options);
  port.postMessage(hello(id));
  const welcome = await until(() => greetings.find(({ overlord }) => overlord !== 'invite'));
  const send = (...messages) => port.postMessage([welcome.tag, Math.floor(performance.now()), ...messages.flat()]);
  const next = async (code, about) => {
    const found = await until(() =>
      received.find((item) => item.op === code && (about === undefined || item.id === about)),
    );
    return received.splice(received.indexOf(found), 1)[0];
  };
  let lastSync = 1e6;
  const sync = () => {
    send(call(++lastSync, route('all', 'nobody', 'sync')));
    return next(op.reply, lastSync);
  };
  if (welcome.tag) {
    send(message(op.synced, 0));
    await handle.ready;
  }
  return { id, port, handle, welcome, received, send, next, sync };
}

/** A child that exists only in its parent's messages. */
export async function rawChild(parent, seat, description, id = String(++lastId).padStart(20, '0')) {
  parent.send(openChild(seat, description), passOn(seat, hello(id)));
  const greeting = await until(() =>
    parent.received
      .filter((item) => item.op === op.child && item.id === seat)
      .map(({ values }) => values[0])
      .find((data) => data?.overlord === 'welcome' || data?.overlord === 'refusal'),
  );
  const send = (...messages) =>
    parent.send(passOn(seat, [greeting.tag, Math.floor(performance.now()), ...messages.flat()]));
  if (greeting.tag) send(message(op.synced, 0));
  await parent.sync();
  return { id, greeting, send };
}

export function codeOf({ extras }) {
  return extras.marks[0][3][0].fields.find(({ key }) => key === 'code').value;
}
