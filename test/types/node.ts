// A Node project: no DOM, no disposable lib, and the package's typings are checked too.
import { MessageChannel, parentPort, Worker } from 'node:worker_threads';
import { connect, createHub, currentCall, release, remote, transfer } from 'overlord-mediator';
import { portableChannels } from 'overlord-mediator/broadcast-channel';
import { Overlord } from 'overlord-mediator/classic';
import { exposeToComlink } from 'overlord-mediator/comlink';
import { mountInspector } from 'overlord-mediator/inspector';
import { joinTabs } from 'overlord-mediator/tabs';

const hub = createHub<{ apis: { math: { add(a: number, b: number): number } } }>();
hub.attach(new Worker('./worker.js')).dispose();
exposeToComlink(hub, 'math', new MessageChannel().port1);
joinTabs(hub, { share: 'all', openChannel: portableChannels({ type: 'node' }) }).lead('role', (signal) =>
  signal.throwIfAborted(),
);
connect({ to: parentPort! }).respond('bytes', () =>
  transfer({ caller: currentCall().caller.name }, [new ArrayBuffer(1)]),
);
release(remote({ add: (a: number) => a + 1 }));
void [Overlord, mountInspector];
// @ts-expect-error
void document;
