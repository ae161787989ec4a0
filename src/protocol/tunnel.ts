import type { Outbox } from './outbox.js';
import { ChildStep, Op } from './protocol.js';

/** Sends a child's greeting or batch over its parent's link. At once, since the child's link has done the batching. */
export function tunnel(outbox: Outbox, child: number, data: unknown, moved?: object[]): void {
  outbox.sendValues({ values: [data], moved }, Op.Child, child, ChildStep.Pass);
  outbox.flush();
}
