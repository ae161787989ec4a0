// Greetings between windows, where this application may be running in a micro-frontend's sandbox.
import { stopAll } from '../support/functions.js';
import { isWindowScope, listenTo, type Channel } from './channel.js';
import { windowChannel, type FindWindow } from './window.js';

type Realm = Window & typeof globalThis;

/**
 * Micro-frontend sandboxes such as wujie run an application's scripts in a hidden frame, and show its elements in the
 * host's document. The application's own frames then have the host as their `parent`, and talk only to that.
 * Gives the host's window there, and `undefined` anywhere else.
 */
function sandboxHost(): Realm | undefined {
  const body: unknown = isWindowScope() && document.body;
  if (!body) return undefined;
  let owner: Document;
  try {
    // The sandbox disguises each element's `ownerDocument`, but not the platform's getter.
    owner = Reflect.get(Node.prototype, 'ownerDocument', body) as Document;
  } catch {
    // The body is a proxy or a test's stand-in, and so no element of a host.
    return undefined;
  }
  const host = owner === document ? undefined : owner?.defaultView;
  return host && host.Object !== Object ? host : undefined;
}

/**
 * Posts so that the message's `source` is the host. Browsers name the window whose script makes the call, so a script
 * of the host's has to make it. The sandbox runs its applications as inline scripts, so those are allowed there.
 */
function postAsHost(host: Realm, target: Window, message: unknown, origin: string, ports: MessagePort[] = []): void {
  const script = Object.assign(host.document.createElement('script'), {
    post: Function.prototype.bind.call(host.postMessage, target, message, origin, ports) as () => void,
  });
  script.append('document.currentScript.post()');
  // Sandboxes divert scripts that are added to the head or the body.
  host.document.documentElement.append(script);
  script.remove();
}

/** As `windowChannel`. In a sandbox, it also speaks and listens as the host, to a frame that has that for its parent. */
export function sandboxAwareChannel(target: object, find: FindWindow): Channel {
  const channel = windowChannel(target, find);
  const host = sandboxHost();
  if (!host) return channel;
  return {
    ...channel,
    post(message) {
      const window = find();
      channel.post(message);
      if (window && window !== host && window.parent === host) postAsHost(host, window, message, '*');
    },
    listen(listener) {
      const message = (event: MessageEvent): void => {
        if (event.source && event.source !== host && event.source === find()) listener.message(event.data, event);
      };
      return stopAll(channel.listen(listener), listenTo(host, { message }));
    },
  };
}

/** For a greeting that only the document which sent `hello` may have. It comes from the window that the hello went to. */
export function answerWindow(hello: MessageEvent, greeting: unknown, port: MessagePort): void {
  const source = hello.source as Window | null;
  const origin = hello.origin === 'null' ? '*' : hello.origin;
  const host = sandboxHost();
  if (source && host && hello.target === host) postAsHost(host, source, greeting, origin, [port]);
  else source?.postMessage(greeting, origin, [port]);
}
