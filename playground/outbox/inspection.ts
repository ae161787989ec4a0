// The outbox works without this file. An inspector needs a hub in its own page, and the outbox's hub is in the service
// worker, so the page starts a second hub that joins the worker's as another tab would.
import { joinTabs } from 'overlord-mediator/tabs';
import { randomTabName, startPage } from '../common/page.js';
import { inspection, type App } from './schema.js';

export function inspectWorker(): void {
  const hub = startPage<App>(randomTabName());
  joinTabs(hub, inspection);
  // The log lists what this hub delivers, so the changes need a subscriber here.
  hub.subscribe('outbox:changed', () => {});
}
