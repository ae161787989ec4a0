import { nextNumber } from './order.js';
import { createId } from './values.js';

interface NodeThreads {
  readonly threadId?: number;
  isMarkedAsUntransferable?(value: object): boolean;
}

let threads: NodeThreads | undefined;

/** Node's `worker_threads`, got without an import that a bundler would see. Elsewhere it is empty. */
export function nodeThreads(): NodeThreads {
  const { process } = globalThis as { process?: { getBuiltinModule?(name: string): NodeThreads | undefined } };
  return (threads ??= process?.getBuiltinModule?.('node:worker_threads') ?? {});
}

/**
 * A spoke's id has to be unique, but is no secret. A Node thread makes it without `crypto`, whose first use would add a
 * twentieth to the thread's start-up. The last two parts keep ids apart where a test has replaced `Math.random`.
 */
export function createSpokeId(): string {
  const { threadId } = nodeThreads();
  if (!threadId) return createId();
  const range = 0x10000;
  const random = (): number => Math.floor(Math.random() * range);
  const parts = [random(), random(), random(), threadId, nextNumber()];
  return parts.map((part) => (part % range).toString(16).padStart(4, '0')).join('');
}
