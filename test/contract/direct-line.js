// The recipe "Worker to worker, past a busy page" of the workers guide.
import { expect } from 'chai';
import { until } from '../harness/scope.js';
import { once, scenario } from './scenario.js';

function serveFrames({ mediator, createHub, transfer, hang, log }) {
  const direct = createHub();
  direct.on('leave', () => log.push('leave'));
  direct.register('frames', { decode: (index) => `frame ${index}`, hang: () => hang() });
  mediator.register('decoder', {
    open() {
      const { port1, port2 } = new MessageChannel();
      direct.attach(port1);
      return transfer(port2, [port2]);
    },
  });
}

async function openLine({ mediator, connect, state }) {
  const line = connect({ to: await mediator.getFacade('decoder', { mode: 'one' }).open() });
  line.on('disconnect', () => line.close());
  state.frames = line.getFacade('frames', { mode: 'one' });
  await line.ready;
  return state.frames.decode(1);
}

async function startHanging(world) {
  const page = world.page();
  const [decoder, renderer] = await Promise.all([world.spoke(page, {}, serveFrames), world.spoke(page)]);
  expect(await renderer.run(openLine)).to.equal('frame 1');
  await renderer.run(({ state, log }) => void state.frames.hang().catch(({ code }) => log.push(code)));
  await decoder.expectLog('started');
  return { page, decoder, renderer };
}

scenario(
  'a direct line needs no page, and can be opened again after its hub has died',
  async (world) => {
    const { page, decoder, renderer } = await startHanging(world);
    decoder.handle.dispose();
    expect(await renderer.run(({ state }) => state.frames.decode(2))).to.equal('frame 2');
    await decoder.kill();
    await renderer.expectLog('CONTEXT_LOST');
    await world.spoke(page, {}, serveFrames);
    expect(await renderer.run(openLine)).to.equal('frame 1');
  },
  once,
).tag('needs threads');

scenario(
  "the death of a direct line's caller stops its calls",
  async (world) => {
    const { decoder, renderer } = await startHanging(world);
    await renderer.kill();
    await until(async () => (await decoder.log()).length === 3);
    expect(await decoder.log()).to.have.members(['started', 'CONTEXT_LOST', 'leave']);
  },
  once,
).tag('needs threads');
