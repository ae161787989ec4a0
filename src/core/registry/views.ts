import type { SendOptions } from '../../types/options.js';

// Views are facades and references that send with other options than the one that they were made from.

export type ViewOptions = Pick<SendOptions, 'timeout' | 'signal' | 'meta'>;

export interface Viewable {
  /** The options that it has itself. */
  readonly options: ViewOptions;
  readonly createView: (options: ViewOptions) => object;
}

const viewables = new WeakMap<object, Viewable>();

export function allowViews(target: object, options: ViewOptions, createView: Viewable['createView']): void {
  viewables.set(target, { options, createView });
}

export function viewableOf(target: unknown): Viewable | undefined {
  return viewables.get(target as object);
}
