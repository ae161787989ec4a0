// Two hubs meet and talk. Nothing is closed, and the process must end by itself.
import { createHub } from 'overlord-mediator';
import { joinTabs } from 'overlord-mediator/tabs';

const hubs = [createHub(), createHub()];
await Promise.all(hubs.map((hub) => joinTabs(hub, { share: 'all' }).ready));
hubs[0].respond('job', () => 'done');
console.log(await hubs[1].request('job'));
