import type { ErrorClasses } from '../../protocol/values/error-codec.js';
import { checkFunction, checkOptions, readDuration } from '../../support/arguments.js';
import { Deadlines } from '../../support/deadlines.js';
import { Events } from '../../support/events.js';
import type { MediatorOptions } from '../../types/options.js';
import type { ContextInfo } from '../../types/results.js';
import { Scheduler } from '../scheduler/scheduler.js';
import { Table } from '../table/table.js';

/** What one mediator has, hub or spoke. It knows nothing of calls. */
export class Runtime {
  readonly self: ContextInfo;
  /** This context's hub: itself, unless it is a spoke. */
  hub: ContextInfo;
  readonly timeout: number;
  readonly errorClasses: ErrorClasses;
  readonly events = new Events();
  readonly deadlines = new Deadlines();
  readonly table = new Table();
  readonly scheduler = new Scheduler();
  pending = 0;
  closed = false;

  constructor(self: ContextInfo, { timeout, errors = {} }: MediatorOptions) {
    this.self = this.hub = self;
    this.timeout = readDuration(timeout, 'timeout', 30_000);
    checkOptions(errors, 'errors');
    for (const name in errors) checkFunction(errors[name], `errors.${name}`);
    this.errorClasses = { ...errors };
  }
}
