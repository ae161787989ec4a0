// The contenders, each with its default options. `serve` runs in a worker, and `connect` gives its client.
import { createBirpc } from 'birpc';
import { newMessagePortRpcSession, RpcTarget } from 'capnweb';
import * as Comlink from 'comlink';
import * as Penpal from 'penpal';
import { mapBuilds } from './builds.js';
import { burst } from './calls.js';
import { onMessage } from './endpoints.js';
import { Money } from './feature-workloads.js';
import { times } from './measure.js';

/** For Comlink, as its own Node adapter does. */
function comlinkEndpoint(endpoint) {
  if (!endpoint.on) return endpoint;
  return {
    postMessage: (...args) => endpoint.postMessage(...args),
    addEventListener: (_, listener) => onMessage(endpoint, (data) => listener({ data })),
  };
}

function penpalMessenger(endpoint) {
  return endpoint.on ? new Penpal.PortMessenger({ port: endpoint }) : new Penpal.WorkerMessenger({ worker: endpoint });
}

function birpcChannel(endpoint) {
  return { post: (data) => endpoint.postMessage(data), on: (listener) => onMessage(endpoint, listener) };
}

const echo = (value) => value;
function fail(number) {
  throw new RangeError(String(number));
}
const progress = (count, report) => Promise.all(times(count, (number) => report(number))).then(() => count);

const codecs = {
  money: { is: (value) => value instanceof Money, encode: ({ cents }) => cents, decode: (cents) => new Money(cents) },
};

/** Comlink asks its handlers only about whole arguments and results, so this one takes the object around the value. */
const pricedHandler = {
  canHandle: (value) => value?.price instanceof Money,
  serialize: (value) => [{ ...value, price: value.price.cents }, []],
  deserialize: (value) => ({ ...value, price: new Money(value.price) }),
};

let lastRequestId = 0;
const middleware = {
  outgoing: (call, next) => ((call.meta.requestId = String(++lastRequestId)), next()),
  incoming: (_, next) => next(),
};

const fanOutOver = (calls) => (value) => Promise.all(calls.map((call) => call(value)));

/** A `variant` adds codecs or middleware, which a release without `remote` has neither of. */
const overlordOf = ({ connect, createHub, release, remote, transfer }) => ({
  serve(endpoint, variant) {
    const spoke = connect({ to: endpoint, ...(variant === 'codecs' && { codecs }) });
    if (variant === 'middleware') spoke.use?.(middleware);
    let sum = 0;
    spoke.subscribe('number', (number) => void (sum += number));
    spoke.register('service', {
      echo,
      move: (buffer) => transfer(buffer, [buffer]),
      fail,
      progress,
      open: () => remote({ echo }),
      async *items(count) {
        for (let id = 0; id < count; id++) yield { id };
      },
      takeSum: () => [sum, (sum = 0)][0],
      burst: (count) => burst(spoke.getFacade('service', { mode: 'one', to: 'worker-2' }).echo, count),
    });
  },
  async connect(endpoints, variant) {
    if (variant && !remote) return undefined;
    const hub = createHub(variant === 'codecs' ? { codecs } : {});
    if (variant === 'middleware') hub.use(middleware);
    await Promise.all(endpoints.map((endpoint, index) => hub.attach(endpoint, { name: `worker-${index + 1}` }).ready));
    const [one, all] = [hub.getFacade('service', { mode: 'one' }), hub.getFacade('service')];
    return {
      echo: (value) => one.echo(value),
      move: (buffer) => one.move(transfer(buffer, [buffer])),
      fanOut: (value) => all.echo(value),
      echoPriced: one.echo,
      fail: one.fail,
      progress: one.progress,
      items: one.items,
      open: remote && one.open,
      release,
      emit: (number) => hub.emit('number', number),
      takeSums: () => all.takeSum(),
      burstBetweenWorkers: (count) => hub.getFacade('service', { mode: 'one', to: 'worker-1' }).burst(count),
    };
  },
});

const bare = {
  serve(endpoint) {
    let sum = 0;
    onMessage(endpoint, (message) => {
      if (typeof message === 'number') return void (sum += message);
      const { id, value } = message;
      if (value instanceof ArrayBuffer) endpoint.postMessage(message, [value]);
      else endpoint.postMessage(value === 'sum' ? { id, value: [sum, (sum = 0)][0] } : message);
    });
  },
  connect(endpoints) {
    const waiting = new Map();
    let lastId = 0;
    const calls = endpoints.map((endpoint) => {
      onMessage(endpoint, ({ id, value }) => {
        waiting.get(id)(value);
        waiting.delete(id);
      });
      return (value, moved) =>
        new Promise((resolve) => {
          waiting.set(++lastId, resolve);
          endpoint.postMessage({ id: lastId, value }, moved);
        });
    });
    return {
      echo: calls[0],
      move: (buffer) => calls[0](buffer, [buffer]),
      fanOut: fanOutOver(calls),
      emit: (number) => endpoints.forEach((endpoint) => endpoint.postMessage(number)),
      takeSums: () => fanOutOver(calls)('sum'),
    };
  },
};

const comlink = {
  serve(endpoint, variant) {
    if (variant === 'codecs') Comlink.transferHandlers.set('priced', pricedHandler);
    let neighbour;
    const wire = (port) => [port.start(), comlinkEndpoint(port)][1];
    const service = {
      echo,
      move: (buffer) => Comlink.transfer(buffer, [buffer]),
      fail,
      progress: (count, report) => progress(count, report).finally(() => report[Comlink.releaseProxy]()),
      open: () => Comlink.proxy({ echo }),
      serveOn: (port) => Comlink.expose({ echo }, wire(port)),
      callOn: (port) => void (neighbour = Comlink.wrap(wire(port))),
      burst: (count) => burst((number) => neighbour.echo(number), count),
    };
    Comlink.expose(service, comlinkEndpoint(endpoint));
  },
  async connect(endpoints, variant) {
    if (variant === 'codecs') Comlink.transferHandlers.set('priced', pricedHandler);
    else Comlink.transferHandlers.delete('priced');
    const remotes = endpoints.map((endpoint) => Comlink.wrap(comlinkEndpoint(endpoint)));
    const [first, second] = remotes;
    if (second) {
      const { port1, port2 } = new MessageChannel();
      await first.callOn(Comlink.transfer(port1, [port1]));
      await second.serveOn(Comlink.transfer(port2, [port2]));
    }
    return {
      echo: (value) => first.echo(value),
      move: (buffer) => first.move(Comlink.transfer(buffer, [buffer])),
      fanOut: fanOutOver(remotes.map((remote) => (value) => remote.echo(value))),
      burstBetweenWorkers: (count) => first.burst(count),
      echoPriced: (value) => first.echo(value),
      fail: (number) => first.fail(number),
      progress: (count, report) => first.progress(count, Comlink.proxy(report)),
      open: () => first.open(),
      release: (file) => file[Comlink.releaseProxy](),
    };
  },
};

const penpal = {
  serve(endpoint) {
    const move = (buffer) => new Penpal.Reply(buffer, { transferables: [buffer] });
    Penpal.connect({ messenger: penpalMessenger(endpoint), methods: { echo, move, fail } });
  },
  async connect(endpoints) {
    const remotes = await Promise.all(
      endpoints.map((endpoint) => Penpal.connect({ messenger: penpalMessenger(endpoint) }).promise),
    );
    return {
      echo: (value) => remotes[0].echo(value),
      fail: (number) => remotes[0].fail(number),
      move: (buffer) => remotes[0].move(buffer, new Penpal.CallOptions({ transferables: [buffer] })),
      fanOut: fanOutOver(remotes.map((remote) => (value) => remote.echo(value))),
    };
  },
};

const birpc = {
  serve: (endpoint) => createBirpc({ echo, fail }, birpcChannel(endpoint)),
  connect(endpoints) {
    const remotes = endpoints.map((endpoint) => createBirpc({}, birpcChannel(endpoint)));
    return {
      echo: (value) => remotes[0].echo(value),
      fail: (number) => remotes[0].fail(number),
      fanOut: fanOutOver(remotes.map((remote) => (value) => remote.echo(value))),
    };
  },
};

/** Cap'n Web wants a port, which a browser's Worker is not quite. */
const capnwebPort = (endpoint) => ({
  start() {},
  close() {},
  postMessage: (message) => endpoint.postMessage(message),
  addEventListener: (event, listener) => event === 'message' && onMessage(endpoint, (data) => listener({ data })),
});

class CapnwebFile extends RpcTarget {
  echo(value) {
    return value;
  }
}

class CapnwebService extends RpcTarget {
  open() {
    return new CapnwebFile();
  }

  items(count) {
    let id = 0;
    return new ReadableStream({
      pull: (controller) => (id < count ? controller.enqueue({ id: id++ }) : controller.close()),
    });
  }
}

const capnweb = {
  serve: (endpoint) => newMessagePortRpcSession(capnwebPort(endpoint), new CapnwebService()),
  connect([endpoint]) {
    const service = newMessagePortRpcSession(capnwebPort(endpoint));
    return {
      open: () => service.open(),
      release: (file) => file[Symbol.dispose](),
      items: (count) => service.items(count),
    };
  },
};

export function listLibraries() {
  return { ...mapBuilds(overlordOf), bare, comlink, penpal, birpc, capnweb };
}

/** Runs in a worker. `role` is a library's name, perhaps followed by a space and a variant. */
export function serve(role, endpoint) {
  const [name, variant] = role.split(' ');
  listLibraries()[name].serve(endpoint, variant);
}
