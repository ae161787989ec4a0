// Failures that are easy to lose, and messages that must point the right way.
import { connect } from 'overlord-mediator';
import { joinTabs } from 'overlord-mediator/tabs';
import { inProcessChannels } from 'overlord-mediator/testing';
import { expect, onTestFinished, test } from 'vitest';
import { testChannel, testHub, testSpoke } from '../harness/helpers.js';
import { expectCode, never, until } from '../harness/scope.js';

test('an async listener that rejects is an error event', async () => {
  const hub = testHub();
  hub.on('join', () => Promise.reject(new Error('join')));
  await testSpoke(hub);
  const tabs = joinTabs(hub, { share: 'all', openChannel: inProcessChannels() });
  tabs.watchLeader('role', () => Promise.reject(new Error('leader')));
  await until(() => hub.errors.length >= 2);
  expect(hub.errors.slice(0, 2).map(({ message }) => message)).toEqual(['join', 'leader']);
});

test('a definition that has rejected takes no effect later, while an entry stays', async () => {
  const { port1, port2 } = testChannel();
  const spoke = connect({ to: port2, connectTimeout: 10 });
  onTestFinished(() => spoke.close());
  spoke.on('error', () => {});
  const registration = spoke.register('kept', { run() {} });
  await expectCode(spoke.defineInterface('api', ['run']), 'CONNECT_FAILED');
  await expectCode(registration.ready, 'CONNECT_FAILED');
  const hub = testHub();
  await hub.attach(port1).ready;
  expect([hub.getDebugInfo('api'), await hub.getFacade('kept').run()]).toEqual([undefined, [undefined]]);
});

test('a spoke whose attachment is disposed reads that it may have been cut off', async () => {
  const hub = testHub();
  const { port1, port2 } = testChannel();
  const spoke = connect({ to: port2 });
  onTestFinished(() => spoke.close());
  const attachment = hub.attach(port1);
  hub.register('api', { run: () => (attachment.dispose(), never()) });
  await expectCode(spoke.getFacade('api', { mode: 'one' }).run(), 'CONTEXT_LOST', 'cut off');
});

test('an implementation whose methods are all nested is told to register that property', async () => {
  const register = () => testHub().register('doc', { title: 'x', list: [], nodes: { get() {} } });
  await expectCode(register, 'INVALID_ARGUMENT', '"nodes"', 'register that as an API');
});
