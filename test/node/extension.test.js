// The rest of overlord-mediator/extension needs a browser, and is tested in e2e/platforms/extension.spec.js.
import { attachExtension, extensionEndpoint } from 'overlord-mediator/extension';
import { onTestFinished, test, vi } from 'vitest';
import { testHub } from '../harness/helpers.js';
import { expectCode } from '../harness/scope.js';

test.each([
  ['outside a browser', undefined],
  ['in a web page that an extension lets connect', { runtime: { connect() {} } }],
])('%s, both functions are INVALID_ARGUMENT', async (_, chrome) => {
  vi.stubGlobal('chrome', chrome);
  onTestFinished(() => vi.unstubAllGlobals());
  await expectCode(() => attachExtension(testHub()), 'INVALID_ARGUMENT', 'only in a browser extension');
  await expectCode(() => extensionEndpoint(), 'INVALID_ARGUMENT', 'only in a browser extension');
});
