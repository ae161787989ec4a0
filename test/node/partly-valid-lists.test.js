// One good item must not vouch for the rest of its list.
import { expect, onTestFinished, test, vi } from 'vitest';
import { testChannel, testHub } from '../harness/helpers.js';
import { entry, op, rawSpoke } from '../harness/raw-spoke.js';
import { expectCode } from '../harness/scope.js';

test("origins that include a foreign one need `allow`, though the window's own is among them", async () => {
  vi.stubGlobal('origin', 'https://own.test');
  onTestFinished(() => void vi.unstubAllGlobals());
  const hub = testHub();
  const attach = (origin) => hub.attach(testChannel().port1, { origin });
  attach(['https://own.test']);
  await expectCode(() => attach(['https://own.test', 'https://other.test']), 'INVALID_ARGUMENT', 'allow');
});

test('a subscription with one malformed pattern is refused', async () => {
  const hub = testHub();
  const spoke = await rawSpoke(hub, { name: 'guest' });
  const subscriberKind = 2;
  spoke.send(entry(1, subscriberKind, 'news', [], { names: ['news', '**:middle'] }));
  spoke.send(entry(2, subscriberKind, 'news', [], { names: ['news', 'end:**'] }));
  const isAccepted = async (id) => Boolean((await spoke.next(op.verdict, id)).a);
  expect([await isAccepted(1), await isAccepted(2)]).toEqual([false, true]);
});
