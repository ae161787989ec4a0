import { defineEndpoint, type Router } from '../../plugin-api.js';
import { clone } from '../../protocol/values/clone.js';
import { checkFunction } from '../../support/arguments.js';
import { soon } from '../../support/clock.js';
import { Groups } from '../../support/groups.js';
import { nodeChannel, type NodeEndpoint } from '../../transport/node.js';
import type { Endpoint } from '../../types/platform.js';

type Listener = (value: never) => void;

/** One end of a worker. It has the shape of Node's, which needs nothing of the DOM and can tell of its exit. */
class End implements NodeEndpoint {
  /** As in Node, -1 once the worker has ended. */
  threadId = 0;
  readonly postMessage: NodeEndpoint['postMessage'];
  readonly #listeners = new Groups<Listener>();
  /** A script may fail before the worker is attached, and the attachment is to name the cause. */
  #unheardError: [unknown] | undefined;

  constructor(post: NodeEndpoint['postMessage']) {
    this.postMessage = post;
  }

  on(event: string, listener: Listener): void {
    this.#listeners.add(event, listener);
    if (event !== 'error' || !this.#unheardError) return;
    const [error] = this.#unheardError;
    this.#unheardError = undefined;
    this.emitLater('error', error);
  }

  off(event: string, listener: Listener): void {
    this.#listeners.remove(event, listener);
  }

  emitLater(event: string, value: unknown): void {
    soon(() => {
      if (event === 'error' && !this.#listeners.has(event)) this.#unheardError = [value];
      for (const listener of Array.from(this.#listeners.of(event))) listener(value as never);
    });
  }
}

/** Stands in for a Worker, in this thread. `start` gets the endpoint for `connect({ to })`. */
export function inProcessWorker(start: (to: Endpoint) => unknown): Endpoint & { terminate(): void } {
  checkFunction(start, 'The argument of inProcessWorker');
  let hasEnded = false;
  let spokes: Router[] = [];

  const post = (to: End, message: unknown, moved?: object[]): void => {
    const copy = clone(message, moved);
    if (!hasEnded) to.emitLater('message', copy);
  };
  const outside: End = new End((message, moved) => post(inside, message, moved));
  const inside: End = new End((message, moved) => post(outside, message, moved));

  const terminate = (): void => {
    if (hasEnded) return;
    hasEnded = true;
    outside.threadId = -1;
    // After what the worker has posted so far.
    outside.emitLater('exit', 1);
    for (const spoke of spokes.splice(0)) spoke.close();
    // A light spoke has no router to close, so it is told that its hub has gone.
    inside.emitLater('close', undefined);
  };

  defineEndpoint(inside, (spoke, side) => {
    if (side === 'hub') return nodeChannel(inside);
    // A script that awaits runs on, though its worker has ended.
    if (hasEnded) soon(() => spoke.close());
    else spokes = [...spokes.filter(({ closed }) => !closed), spoke];
    return nodeChannel(inside);
  });

  soon(async () => {
    try {
      if (!hasEnded) await start(inside);
    } catch (error) {
      if (!hasEnded) outside.emitLater('error', error);
      terminate();
    }
  });
  return Object.assign(outside, { terminate });
}
