// Sends each kind of value in the table of docs/values.md, and says what its cells should be. It runs in Node and in a browser.
import { connect, createHub, remote, transfer } from 'overlord-mediator';
import { createTextEndpoint } from 'overlord-mediator/endpoints';
import { joinTabs } from 'overlord-mediator/tabs';
import { observable } from 'mobx';
import { reactive } from 'vue';

const isNode = typeof window === 'undefined';

class Point {
  x = 1;
  norm() {}
}
class Money {
  cents = 1;
}
const codecs = { money: { is: (value) => value instanceof Money, encode: () => 1, decode: () => new Money() } };

const isPlain = (value) => Object.getPrototypeOf(value) === Object.prototype;
const moved = (value) => transfer(value, [value]);
const newError = () => Object.assign(new Error('No', { cause: 1 }), { name: 'HttpError', status: 404 });
const newStream = () =>
  new ReadableStream({
    start(controller) {
      controller.enqueue(1);
      controller.close();
    },
  });

function plainData() {
  const data = { date: new Date(1), pattern: /a/, map: new Map([[1n, new Set([undefined])]]) };
  return Object.assign(data, { self: data });
}

/** The table's rows, by how each begins. `samples` make the values, and `arrived` checks the column "what arrives". */
const rows = {
  'Plain data': {
    samples: [plainData],
    arrived: (data) =>
      data.self === data && data.date.getTime() === 1 && data.pattern.test('a') && data.map.get(1n).has(undefined),
  },
  'A typed array': {
    samples: [() => new Uint16Array(2), () => new ArrayBuffer(4)],
    arrived: (value) => value.byteLength === 4,
  },
  'A Node `Buffer`': {
    samples: isNode ? [() => Buffer.from('tea')] : [],
    arrived: (value) => value.constructor === Uint8Array && value.toString('hex') === '116,101,97',
  },
  'An instance of your own': { samples: [() => new Point()], arrived: (value) => isPlain(value) && value.x === 1 },
  'An instance that has': { samples: [() => new Money()], arrived: (value) => value instanceof Money, codecs },
  'Reactive data': {
    samples: [() => reactive({ x: 1 }), () => observable({ x: 1 })],
    arrived: (value) => structuredClone(value).x === 1,
  },
  'An error that is thrown': {
    samples: [newError],
    arrived: (error) => error.name === 'HttpError' && error.status === 404 && error.cause === 1 && 'stack' in error,
  },
  'An error inside': {
    samples: [() => ({ error: newError() })],
    arrived: ({ error }) => error.name === 'Error' && error.message === 'No' && error.status === undefined,
  },
  'A function': { samples: [() => () => 1], arrived: (callback) => callback().then((result) => result === 1) },
  'An `AbortSignal`': {
    samples: [() => AbortSignal.abort('why')],
    arrived: (signal) => signal instanceof AbortSignal && signal.reason === 'why',
  },
  'An async iterable': {
    samples: [
      newStream,
      () =>
        (async function* () {
          yield 1;
        })(),
    ],
    async arrived(stream) {
      for await (const item of stream) return item === 1;
    },
  },
  'A [reference]': { samples: [() => remote({ one: () => 1 })], arrived: async (held) => (await held.one()) === 1 },
  'A `Blob`': {
    samples: [
      () => new Blob(['a']),
      () => new File(['a'], 'a.txt'),
      () => crypto.subtle.generateKey({ name: 'AES-GCM', length: 128 }, true, ['encrypt']),
    ],
    arrived: (value) => value instanceof Blob || value instanceof CryptoKey,
  },
  'A buffer marked': {
    samples: [() => moved(new ArrayBuffer(4))],
    arrived: (buffer) => buffer.byteLength === 4,
    moves: true,
  },
  'A `MessagePort`': {
    samples: [() => moved(new MessageChannel().port1), () => moved(newStream())],
    arrived: (value) => value instanceof MessagePort || value instanceof ReadableStream,
  },
  'A symbol': {
    samples: [
      () => [Symbol('a')],
      () => new WeakMap(),
      () => [Promise.resolve()],
      ...(isNode ? [] : [() => document.createElement('p')]),
    ],
    arrived: () => true,
  },
};

/** The places that each phrase of the column "where it may be" stands for. */
const phrases = {
  'argument option nested result field topic': 'Anywhere',
  'argument option nested result field': 'Anywhere but a topic',
  'argument option result field': 'Argument or result',
  'argument result topic': 'Whole value',
  'argument option': 'Argument',
  result: 'Whole result',
  '': 'Nowhere',
};

/** Each links the hub to another mediator, and returns that. */
const links = {
  port(hub, options) {
    const { port1, port2 } = new MessageChannel();
    hub.attach(port1);
    return connect({ to: port2, ...options });
  },
  async tab(hub, options) {
    const other = createHub(options);
    const channel = crypto.randomUUID();
    await Promise.all([hub, other].map((each) => joinTabs(each, { share: 'all', channel }).ready));
    return other;
  },
  text(hub, options) {
    const listeners = [];
    const end = (side) =>
      createTextEndpoint({
        send: (text) => queueMicrotask(() => listeners[1 - side]?.(text)),
        listen({ message }) {
          listeners[side] = message;
          return () => (listeners[side] = undefined);
        },
      });
    hub.attach(end(0), { allow: 'all' });
    return connect({ to: end(1), ...options });
  },
};

/** Sends one sample to every place over one kind of link. Gives the places where it arrived, and whether it was moved. */
async function send(link, row, makeSample) {
  const options = { codecs: row.codecs };
  const hub = createHub(options);
  const other = await link(hub, options);
  let sample;
  other.register('api', {
    argument: row.arrived,
    option: ({ value }) => row.arrived(value),
    nested: ([{ value }]) => row.arrived(value),
    result: () => sample,
    field: () => ({ value: sample }),
  });
  other.subscribe('topic', (value) => row.arrived(value));
  await hub.waitFor('api');
  const api = hub.getFacade('api', { mode: 'one' });
  const attempts = {
    argument: () => api.argument(sample),
    option: () => api.option({ value: sample }),
    nested: () => api.nested([{ value: sample }]),
    result: async () => row.arrived(await api.result()),
    field: async () => row.arrived((await api.field()).value),
    topic: async () => (await hub.publish('topic', sample))[0],
  };
  const places = [];
  let wasMoved = false;
  for (const [place, attempt] of Object.entries(attempts)) {
    sample = await makeSample();
    const hasArrived = await attempt().catch((error) => {
      if ((error.errors?.[0] ?? error).code !== 'NOT_CLONEABLE') throw error;
    });
    const isDetached = sample.byteLength === 0;
    wasMoved ||= isDetached;
    // A marked buffer that cannot be moved from its place is copied, which is the row of plain buffers.
    if (hasArrived && (!row.moves || isDetached || link !== links.port)) places.push(place);
  }
  for (const mediator of [hub, other]) mediator.close();
  return { places: places.join(' '), wasMoved };
}

async function observeSample(row, makeSample) {
  const [port, tab, text] = await Promise.all(Object.values(links).map((link) => send(link, row, makeSample)));
  function verdict({ places, wasMoved }) {
    if (places === '') return 'no';
    if (row.moves && !wasMoved) return 'copied';
    return places === port.places ? 'yes' : `only as ${places}`;
  }
  return [phrases[port.places] ?? port.places, verdict(tab), verdict(text)].join(' | ');
}

/** For each row that has samples here, the distinct things that happened to them. */
export async function observeTable() {
  const observed = Object.entries(rows)
    .filter(([, { samples }]) => samples.length > 0)
    .map(async ([start, row]) => {
      const cells = await Promise.all(row.samples.map((makeSample) => observeSample(row, makeSample)));
      return [start, [...new Set(cells)]];
    });
  return Object.fromEntries(await Promise.all(observed));
}

/** What the page's first table says, in the same form. A row without samples in this file keeps its whole first cell. */
export function readTable(markdown) {
  const lines = /^(\|.*\n)+/m.exec(markdown)[0].trim().split('\n').slice(2);
  return Object.fromEntries(
    lines.map((line) => {
      const [, value, where, , tab, text] = line.split('|').map((cell) => cell.trim());
      return [Object.keys(rows).find((start) => value.startsWith(start)) ?? value, [[where, tab, text].join(' | ')]];
    }),
  );
}
