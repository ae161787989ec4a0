import type { ErrorClasses } from '../../protocol/values/error-codec.js';
import { checkFunction, checkOptions, readDuration } from '../../support/arguments.js';
import { Deadlines } from '../../support/deadlines.js';
import { Events } from '../../support/events.js';
import { getOrMake } from '../../support/values.js';
import type { Middleware } from '../../types/middleware.js';
import type { MediatorOptions } from '../../types/options.js';
import type { ContextInfo } from '../../types/results.js';
import { Scheduler } from '../scheduler/scheduler.js';
import { Table } from '../table/table.js';
import { readCodecs, type Codecs } from './codecs.js';

export type OutgoingMiddleware = Required<Middleware>['outgoing'];
export type IncomingMiddleware = Required<Middleware>['incoming'];

/** The state of one mediator, hub or spoke. `Router` adds all that concerns calls. */
export class Runtime {
  readonly self: ContextInfo;
  /** This context's hub: itself, unless it is a spoke. */
  hub: ContextInfo;
  readonly timeout: number;
  readonly errorClasses: ErrorClasses;
  /** Missing without the option, which is not the same as having none. */
  readonly codecs: Codecs | undefined;
  readonly events = new Events(() => this.listenersChanged?.());
  readonly deadlines = new Deadlines();
  readonly table = new Table();
  readonly scheduler = new Scheduler();
  /** Outermost first. The lists are replaced and never changed, so a call keeps the chain that it began with. */
  outgoing: readonly OutgoingMiddleware[] = [];
  incoming: readonly IncomingMiddleware[] = [];
  pending = 0;
  closed = false;
  readonly #pluginStates = new Map<object, unknown>();

  constructor(self: ContextInfo, { timeout, errors = {}, codecs }: MediatorOptions) {
    this.self = this.hub = self;
    this.timeout = readDuration(timeout, 'timeout', 30_000);
    checkOptions(errors, 'errors');
    for (const name in errors) checkFunction(errors[name], `errors.${name}`);
    this.errorClasses = { ...errors };
    this.codecs = readCodecs(codecs);
  }

  get isHub(): boolean {
    return this.hub === this.self;
  }

  /** An event has gained or lost a listener. */
  protected listenersChanged?(): void;

  /** This mediator's one instance of a class, made on first use. Plug-ins keep here what their handles share. */
  pluginState<State>(Class: new (runtime: this) => State): State {
    return getOrMake(this.#pluginStates, Class, () => new Class(this)) as State;
  }
}
