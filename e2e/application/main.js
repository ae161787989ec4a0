// An application that uses most entry points, for bundlers to build.
import { createHub } from 'overlord-mediator';
import { portableChannels } from 'overlord-mediator/broadcast-channel';
import { mountInspector } from 'overlord-mediator/inspector';
import { joinTabs } from 'overlord-mediator/tabs';

const hub = createHub();
mountInspector(hub);
hub.attach(new Worker(new URL('./worker.js', import.meta.url), { type: 'module' }));
joinTabs(hub, { share: 'all', openChannel: portableChannels() }).lead('host', async () => {
  document.title = await hub.getFacade('greeter', { mode: 'one' }).greet('bundler');
});
