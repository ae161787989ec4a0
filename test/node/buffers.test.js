// Node cuts small Buffers from a shared pool, which cannot be moved. From Node 21 on, trying to move it throws.
import { transfer } from 'overlord-mediator';
import { expect, test } from 'vitest';
import { testHub, testSpoke } from '../harness/helpers.js';
import { expectCode } from '../harness/scope.js';

async function serve(implementation) {
  const hub = testHub();
  const facade = hub.getFacade('api', { mode: 'one' });
  const spoke = await testSpoke(hub);
  return { facade, register: () => spoke.register('api', implementation).ready };
}

const marked = (bytes) => transfer(bytes, [bytes.buffer]);
const textOf = (bytes) => Buffer.from(bytes).toString();

test.each(['is there', 'comes later'])('a small Buffer is copied to a receiver that %s', async (when) => {
  const { facade, register } = await serve({ read: textOf });
  if (when === 'is there') await register();
  const small = Buffer.from('small');
  expect(small.buffer.byteLength).toBeGreaterThan(small.length);
  const answer = facade.read(marked(small));
  if (when === 'comes later') await register();
  expect([await answer, textOf(small)]).toEqual(['small', 'small']);
});

test('a small Buffer is copied as a result and as a stream item', async () => {
  const { facade, register } = await serve({
    result: () => marked(Buffer.from('result')),
    async *stream() {
      yield marked(Buffer.from('item'));
    },
  });
  await register();
  const texts = [textOf(await facade.result())];
  for await (const item of await facade.stream()) texts.push(textOf(item));
  expect(texts).toEqual(['result', 'item']);
});

test('what is marked beside a small Buffer is still moved', async () => {
  const { facade, register } = await serve({ sizes: ({ small, large }) => [small.length, large.length] });
  await register();
  const [small, large] = [Buffer.from('small'), Buffer.alloc(100_000)];
  expect(await facade.sizes(transfer({ small, large }, [small.buffer, large.buffer]))).toEqual([5, 100_000]);
  expect([small.length, large.length]).toEqual([5, 0]);
});

// Node 20 copies this too.
test.skipIf(process.versions.node.startsWith('20.'))('WebAssembly memory is NOT_CLONEABLE', async () => {
  const { facade, register } = await serve({ read() {} });
  await register();
  await expectCode(facade.read(marked(new Uint8Array(new WebAssembly.Memory({ initial: 1 }).buffer))), 'NOT_CLONEABLE');
});
