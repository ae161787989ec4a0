import type { Handle } from './mediator.js';

/** Every function here can be passed around unbound. `ready`: the shared value, if there is one, has been applied. */
export interface SharedState<Value> extends Handle {
  /** As it was given: the snapshot for React's server rendering and hydration. */
  readonly initial: Value;
  get(this: void): Value;
  set(this: void, value: Value): void;
  /** `set(change(get()))`. Not atomic across contexts. */
  update(this: void, change: (value: Value) => Value): void;
  /** Calls the listener now and on each change. Returns how to stop. */
  subscribe(this: void, listener: (value: Value) => void): () => void;
}
