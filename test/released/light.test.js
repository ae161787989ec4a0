// The light spoke leaves much to its hub, and a hub of a release lacks some of that.
import { pathToFileURL } from 'node:url';
import { connect } from 'overlord-mediator/light';
import { expect, onTestFinished, test } from 'vitest';
import { releasedVersions } from '../../scripts/released.js';
import { testChannel } from '../harness/helpers.js';
import { withRelease } from '../harness/release.js';
import { failureOf } from '../harness/scope.js';

for (const version of releasedVersions) {
  await withRelease((release) => {
    test(`under a hub of ${version}, a NO_RECEIVER that escapes from a light spoke's method is a TIMEOUT`, async () => {
      const { createHub } = await import(pathToFileURL(`${release.dist}/index.js`));
      const { port1, port2 } = testChannel();
      const [hub, spoke] = [createHub(), connect({ to: port2 })];
      onTestFinished(() => [spoke, hub].forEach((mediator) => mediator.close()));
      hub.attach(port1);
      spoke.register('shop', { pay: () => spoke.request('receipt', 1, { timeout: 10 }) });
      const error = await failureOf(hub.getFacade('shop', { mode: 'one' }).pay());
      expect([error.code, error.cause.code]).toEqual(['TIMEOUT', 'NO_RECEIVER']);
    });
  }, version);
}
