// What the contract suite does not reach in Bun and Deno: their web workers, the process's end, and portable channels.
import { execFileSync } from 'node:child_process';
import process from 'node:process';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { createHub } from 'overlord-mediator';
import { portableChannels } from 'overlord-mediator/broadcast-channel';
import { joinTabs } from 'overlord-mediator/tabs';
import { expectCode } from '../harness/scope.js';

async function withWebWorker(work) {
  const hub = createHub();
  const worker = new Worker(new URL('web-worker.js', import.meta.url), { type: 'module' });
  try {
    await hub.attach(worker).ready;
    await work(hub.getFacade('service', { mode: 'one', timeout: 5000 }), worker);
  } finally {
    hub.close();
    worker.terminate();
  }
}

export const ownCases = {
  'web worker > connects with no options, and is lost when terminated': () =>
    withWebWorker(async (service, worker) => {
      expect(await service.echo(new Date(1))).to.deep.equal(new Date(1));
      const hanging = service.hang();
      worker.terminate();
      await expectCode(hanging, 'CONTEXT_LOST');
    }),
  'web worker > is lost when it closes itself': () =>
    withWebWorker((service) => expectCode(service.close(), 'CONTEXT_LOST')),
  async 'process > ends while its tabs are idle'() {
    const args = [
      ...(process.versions.deno ? ['run', '-A'] : []),
      fileURLToPath(new URL('idle-tabs.js', import.meta.url)),
    ];
    expect(execFileSync(process.execPath, args, { timeout: 10_000, encoding: 'utf8' })).to.equal('done\n');
  },
  async 'process > hubs join over portable channels'() {
    const hubs = [createHub(), createHub()];
    try {
      const options = { channel: `runtime-${Math.random()}`, share: 'all' };
      await Promise.all(hubs.map((hub) => joinTabs(hub, { ...options, openChannel: portableChannels() }).ready));
      hubs[0].respond('echo', (value) => value);
      expect(await hubs[1].request('echo', new Date(1))).to.deep.equal(new Date(1));
    } finally {
      for (const hub of hubs) hub.close();
    }
  },
};
