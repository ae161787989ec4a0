import { createHub } from 'overlord-mediator';
import { attachClients } from 'overlord-mediator/service-worker';
import { joinTabs } from 'overlord-mediator/tabs';
import { inspection, type App } from './schema.js';

const hub = createHub<App>({ name: 'service worker' });
const key = '/outbox.json';

/** The browser may stop this worker at any quiet moment, so the messages are kept in storage. */
async function list(): Promise<string[]> {
  const stored = await (await caches.open('outbox')).match(key);
  return stored ? ((await stored.json()) as string[]) : [];
}

async function store(messages: string[]): Promise<void> {
  await (await caches.open('outbox')).put(key, new Response(JSON.stringify(messages)));
  hub.emit('outbox:changed', messages);
}

hub.register(
  'outbox',
  {
    list,
    add: async (message) => store([...(await list()), message]),
    async flush() {
      const { length } = await list();
      await store([]);
      return length;
    },
  },
  // Each method reads and then writes.
  { concurrency: 1 },
);
attachClients(hub);
// Only the pages' inspectors need this.
joinTabs(hub, inspection);
