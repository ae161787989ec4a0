import type { MediatorError } from '../support/errors.js';
import type { ContextInfo, Trace } from './results.js';

/** What a hub has refused, or has given up before any receiver had it. */
export interface Undelivered {
  kind: Trace['kind'] | 'register' | 'respond' | 'subscribe' | 'other';
  /** `api.method`, or the API or topic. */
  name: string;
  from: ContextInfo;
  reason: MediatorError;
}
