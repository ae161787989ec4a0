// StrictMode runs each effect twice in development: set up, clean up, set up.
import { createHub } from 'overlord-mediator';
import { createElement, StrictMode, useEffect, useState } from 'react';
import { createRoot } from 'react-dom/client';

const hub = createHub();
const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
let effects = 0;

function Greetings() {
  const [text, setText] = useState('');
  useEffect(() => {
    effects++;
    const controller = new AbortController();
    const { signal } = controller;
    const attachment = hub.attach(worker);
    hub.subscribe('greetings', (greetings) => setText((before) => before + greetings.join()), { signal });
    attachment.ready
      .then(() => hub.getFacade('greeter', { signal }).greet('React'))
      .then((greetings) => hub.emit('greetings', greetings))
      .catch((error) => signal.aborted || reportError(error));
    return () => {
      controller.abort();
      attachment.dispose();
    };
  }, []);
  return createElement('output', null, text);
}

const root = createRoot(document.body.appendChild(document.createElement('div')));
root.render(createElement(StrictMode, null, createElement(Greetings)));
globalThis.inspect = () => ({ effects, contexts: hub.contexts().length, ...hub.stats() });
globalThis.unmount = () => root.unmount();
