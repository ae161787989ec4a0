// The contenders, each with its default options. `serve` runs in a worker, and `connect` gives its client.
import { createBirpc } from 'birpc';
import * as Comlink from 'comlink';
import * as Penpal from 'penpal';
import { mapBuilds } from './builds.js';
import { burst } from './calls.js';
import { onMessage } from './endpoints.js';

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

const fanOutOver = (calls) => (value) => Promise.all(calls.map((call) => call(value)));

const overlordOf = ({ connect, createHub, transfer }) => ({
  serve(endpoint) {
    const spoke = connect({ to: endpoint });
    let sum = 0;
    spoke.subscribe('number', (number) => void (sum += number));
    spoke.register('service', {
      echo,
      move: (buffer) => transfer(buffer, [buffer]),
      takeSum: () => [sum, (sum = 0)][0],
      burst: (count) => burst(spoke.getFacade('service', { mode: 'one', to: 'worker-2' }).echo, count),
    });
  },
  async connect(endpoints) {
    const hub = createHub();
    await Promise.all(endpoints.map((endpoint, index) => hub.attach(endpoint, { name: `worker-${index + 1}` }).ready));
    const [one, all] = [hub.getFacade('service', { mode: 'one' }), hub.getFacade('service')];
    return {
      echo: (value) => one.echo(value),
      move: (buffer) => one.move(transfer(buffer, [buffer])),
      fanOut: (value) => all.echo(value),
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
  serve(endpoint) {
    let neighbour;
    const wire = (port) => [port.start(), comlinkEndpoint(port)][1];
    const service = {
      echo,
      move: (buffer) => Comlink.transfer(buffer, [buffer]),
      serveOn: (port) => Comlink.expose({ echo }, wire(port)),
      callOn: (port) => void (neighbour = Comlink.wrap(wire(port))),
      burst: (count) => burst((number) => neighbour.echo(number), count),
    };
    Comlink.expose(service, comlinkEndpoint(endpoint));
  },
  async connect(endpoints) {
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
    };
  },
};

const penpal = {
  serve(endpoint) {
    const move = (buffer) => new Penpal.Reply(buffer, { transferables: [buffer] });
    Penpal.connect({ messenger: penpalMessenger(endpoint), methods: { echo, move } });
  },
  async connect(endpoints) {
    const remotes = await Promise.all(
      endpoints.map((endpoint) => Penpal.connect({ messenger: penpalMessenger(endpoint) }).promise),
    );
    return {
      echo: (value) => remotes[0].echo(value),
      move: (buffer) => remotes[0].move(buffer, new Penpal.CallOptions({ transferables: [buffer] })),
      fanOut: fanOutOver(remotes.map((remote) => (value) => remote.echo(value))),
    };
  },
};

const birpc = {
  serve: (endpoint) => createBirpc({ echo }, birpcChannel(endpoint)),
  connect(endpoints) {
    const remotes = endpoints.map((endpoint) => createBirpc({}, birpcChannel(endpoint)));
    return {
      echo: (value) => remotes[0].echo(value),
      fanOut: fanOutOver(remotes.map((remote) => (value) => remote.echo(value))),
    };
  },
};

export function listLibraries() {
  return { ...mapBuilds(overlordOf), bare, comlink, penpal, birpc };
}
