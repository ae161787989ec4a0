import { connect, release } from 'overlord-mediator';

const warmUpCount = 2000;
const readingCount = 3;

async function makeCalls(hub, api, count) {
  const { echo } = hub.getFacade(api);
  for (let made = 0; made < count; made += 5000)
    await Promise.all(Array.from({ length: 5000 }, (_, number) => echo(number)));
}

async function cycleReferences(hub, api, count) {
  const { open } = hub.getFacade(api, { mode: 'one' });
  const cycle = async (_, number) => {
    const file = await open();
    await file.echo(number);
    release(file);
  };
  for (let made = 0; made < count; made += 1000) await Promise.all(Array.from({ length: 1000 }, cycle));
}

async function cycleAttachments(hub, worker, api, count) {
  for (let cycle = 0; cycle < count; cycle++) {
    const { port1, port2 } = new MessageChannel();
    const spoke = connect({ to: port2 });
    spoke.subscribe(`topic:${cycle}:*`, () => {});
    const handles = [hub.attach(worker), hub.attach(port1)];
    await Promise.all(handles.map(({ ready }) => ready));
    await spoke.getFacade(api).echo(cycle);
    for (const handle of handles) handle.dispose();
    spoke.close();
    // Node keeps a port for as long as it is open and has unread messages.
    port1.close();
    port2.close();
  }
}

/** Bytes by which the hub's heap has grown. `worker` registers `api`, with `echo` and `open`; `measure` collects garbage and gives the size. */
export async function heapGrowth(hub, worker, api, measure) {
  // A reading may include the last burst, whose releases are still on their way. A leak is in every reading.
  const measureAtRest = async () => {
    const readings = [];
    while (readings.length < readingCount) {
      await hub.getFacade(api).echo(0);
      readings.push(await measure());
    }
    return Math.min(...readings);
  };
  const growthBy = async (work, count) => {
    // A first round, so that compiled code does not count. V8 takes some thousands of runs to compile a path.
    await work(Math.max(count / 5, warmUpCount));
    const before = await measureAtRest();
    await work(count);
    return (await measureAtRest()) - before;
  };
  const attachments = await growthBy((count) => cycleAttachments(hub, worker, api, count), 1000);
  await hub.attach(worker).ready;
  const calls = await growthBy((count) => makeCalls(hub, api, count), 1_000_000);
  return { attachments, calls, references: await growthBy((count) => cycleReferences(hub, api, count), 100_000) };
}
