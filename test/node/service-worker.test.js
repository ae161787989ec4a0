import { attachClients, serviceWorkerEndpoint } from 'overlord-mediator/service-worker';
import { test } from 'vitest';
import { testHub } from '../harness/helpers.js';
import { expectCode } from '../harness/scope.js';

test('both sides say what is wrong with their arguments or their surroundings', async () => {
  await expectCode(() => attachClients({}), 'INVALID_ARGUMENT', 'a hub');
  await expectCode(() => attachClients(testHub(), { allow: { calls: {} } }), 'INVALID_ARGUMENT', 'calls');
  await expectCode(() => attachClients(testHub()), 'INVALID_ARGUMENT', 'only in a service worker');
  await expectCode(() => serviceWorkerEndpoint(), 'INVALID_ARGUMENT', 'no service workers');
});
