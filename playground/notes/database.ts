import type { Hub } from 'overlord-mediator';
import { createPool } from 'overlord-mediator/pool';
import { joinTabs } from 'overlord-mediator/tabs';
import type { App } from './schema.js';

export function shareDatabase(hub: Hub<App>) {
  const tabs = joinTabs(hub, { channel: 'notes', share: { apis: ['db'], topics: ['db:changed'] } });
  const spawn = () => new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
  tabs.lead('db', (signal) => createPool(hub, 'db', spawn, { max: 1, signal }).closed, { handoverTimeout: 3000 });
  return { tabs, db: hub.getFacade('db', { mode: 'one' }) };
}
