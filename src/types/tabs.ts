import type { Handle } from './mediator.js';
import type { ContextInfo } from './results.js';
import type { ApiName, RequestName, Schema, TopicName, Untyped, Wildcard } from './schema.js';

export interface TabsOptions<S extends Schema = Untyped> {
  /** Default 'overlord'. */
  channel?: string;
  /** What crosses tabs, in both directions: API names and topic patterns. The rest stays in this tab. */
  share:
    | 'all'
    | {
        apis?: readonly ApiName<S>[];
        topics?: readonly (TopicName<S> | Wildcard)[];
        requests?: readonly (RequestName<S> | Wildcard)[];
      };
  /** Another bus than the native BroadcastChannel. Heartbeats then stand in for Web Locks. */
  openChannel?: OpenChannel;
}
/** Opens a named channel that delivers structured clones, in order for each sender, to its other openers. */
export type OpenChannel = (
  name: string,
  onMessage: (message: unknown) => void,
) => { post(message: unknown): void; close(): void };
export interface LeadOptions {
  /** How long the next leader waits for `work` to settle once its signal has aborted, in ms. Default 0. */
  handoverTimeout?: number;
  /** Disposes it on abort. With an aborted signal nothing is set up. */
  signal?: AbortSignal;
}
/** `ready`: the tabs that were open and responsive are known. `dispose`: leave them. */
export interface Tabs extends Handle {
  /** Stands for a role. `work` runs whenever this tab wins it, and `signal` aborts when it loses it. `ready`: the first win. */
  lead(role: string, work: (signal: AbortSignal) => void | Promise<void>, options?: LeadOptions): Handle;
  /** Tells the role's leader, or null for none: once that is known, and on every change. */
  watchLeader(role: string, listener: (leader: ContextInfo | null) => unknown): Handle;
}
