// The transports of a browser. `localhost` and `127.0.0.1` are two sites on one server.
import { portableChannels } from 'overlord-mediator/broadcast-channel';
import { controlAgent } from '../../test/harness/agent.js';
import { until } from '../../test/harness/scope.js';

const otherOrigin = location.origin.replace(location.hostname, 'localhost');

const controlPorts = [];

/**
 * Firefox keeps an open port alive even when its other end has gone, and with it the scenario's world and every frame
 * that the world had. Its cycle collector then walks them all, time after time, and stops the page for seconds.
 */
export function closeControlPorts() {
  for (const port of controlPorts.splice(0)) port.close();
}

function nextAgent(target, onReport, isFrom = () => true) {
  return new Promise((resolve) => {
    target.addEventListener('message', function hear(event) {
      if (event.data !== 'agent' || !isFrom(event)) return;
      target.removeEventListener('message', hear);
      controlPorts.push(event.ports[0]);
      resolve(controlAgent(event.ports[0], onReport));
    });
  });
}

function worker(url, options) {
  return {
    kind: 'worker',
    async launch(onReport) {
      const target = new Worker(url, options);
      return {
        target,
        run: await nextAgent(target, onReport),
        post: (message) => target.postMessage(message),
        kill: () => target.terminate(),
      };
    },
  };
}

const sharedWorker = {
  kind: 'worker',
  async launch(onReport) {
    const name = String(Math.random());
    const openAgain = () => new SharedWorker('/agent.js', { name });
    const target = openAgain();
    target.port.start();
    const run = await nextAgent(target.port, onReport);
    return {
      target,
      run,
      openAgain,
      post: (message) => target.port.postMessage(message),
      kill: () => void run(({ exit }) => exit()),
    };
  },
};

const port = {
  kind: 'port',
  async launch(onReport) {
    const host = await worker('/agent.js').launch(onReport);
    const { port1, port2 } = new MessageChannel();
    await host.run(
      (scope, to) => void Object.assign(scope, { connectOptions: { to }, post: (message) => to.postMessage(message) }),
      port2,
    );
    return { ...host, target: port1, post: (message) => port1.postMessage(message) };
  },
};

/** Under a scope of its own, in which there is no page. */
const serviceWorker = {
  async launch(onReport) {
    const target = await navigator.serviceWorker.register('/agent.js', { scope: `/scope-${Math.random()}/` });
    await until(() => target.active?.state === 'activated');
    const { port1, port2 } = new MessageChannel();
    port1.start();
    target.active.postMessage('start', [port2]);
    return { target, run: await nextAgent(port1, onReport), kill: () => target.unregister() };
  },
};

const pageUrl = (origin) => `${origin}/agent.html?hub=${encodeURIComponent(location.origin)}`;

/** `open` returns the target, and how to find, navigate and end its window. */
function windowed(kind, origin, open) {
  return {
    kind,
    async launch(onReport) {
      const url = pageUrl(origin === 'null' ? location.origin : origin);
      const { target, find, navigate, kill } = open(url);
      const awaitAgent = () => nextAgent(window, onReport, ({ source }) => source === find());
      let run = await awaitAgent();
      return {
        target,
        origin,
        kill,
        attachOptions: origin === location.origin ? {} : { origin, allow: 'all' },
        run: (...args) => run(...args),
        post: (message) => find().postMessage(message, '*'),
        async reload(to) {
          navigate(`${to ? pageUrl(to) : url}&load=${Math.random()}`);
          run = await awaitAgent();
        },
      };
    },
  };
}

function frame(origin) {
  return windowed('frame', origin, (src) => {
    const target = Object.assign(document.createElement('iframe'), { src });
    if (origin === 'null') target.sandbox = 'allow-scripts';
    document.body.append(target);
    return {
      target,
      find: () => target.contentWindow,
      navigate: (url) => (target.src = url),
      kill: () => target.remove(),
    };
  });
}

const popup = windowed('popup', location.origin, (url) => {
  const target = open(url);
  return { target, find: () => target, navigate: (next) => target.location.replace(next), kill: () => target.close() };
});

export const platform = {
  transports: {
    worker: worker('/agent.module.js', { type: 'module' }),
    'classic worker': worker('/agent.js'),
    'shared worker': sharedWorker,
    port,
    frame: frame(location.origin),
    'cross-origin frame': frame(otherOrigin),
    'sandboxed frame': frame('null'),
    popup,
  },
  tab: popup,
  serviceWorker,
  buses: { idb: portableChannels({ type: 'idb' }) },
  otherOrigin,
  missingWorker: () => new Worker('/missing.js'),
};
