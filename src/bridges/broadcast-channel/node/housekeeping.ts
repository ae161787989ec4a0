// Clears away what processes leave in the temporary folder: this one's at its exit, and that of those that were killed.
import { Timer } from '../../../support/clock.js';
import { ChannelFolder } from './folder.js';
import { builtIn } from './modules.js';
import { knock } from './sockets.js';

/** Lets the channels that one departure closes share a sweep, and the other side finish its own closing. */
const sweepDelay = 1000;

const withdrawals = new Set<() => void>();
const sweepTimer = /* @__PURE__ */ new Timer(startSweep);

async function sweep(): Promise<void> {
  for (const folder of ChannelFolder.allMarked()) {
    for (const id of folder.traces()) folder.removeReaderIfDead(id, await knock(folder.socketPath(id)));
    folder.removeIfUnused();
  }
}

function startSweep(): void {
  sweepTimer.stop();
  sweep().catch((error: unknown) => console.error('portableChannels: could not clear away old channels', error));
}

function withdrawAll(): void {
  for (const withdraw of withdrawals) withdraw();
}

/** `withdraw` removes an open channel's files: when the returned function is called, or else at the process's exit. */
export function keepHouse(withdraw: () => void): () => void {
  const process = builtIn('process');
  if (withdrawals.size === 0) {
    process.on('exit', withdrawAll);
    startSweep();
  }
  withdrawals.add(withdraw);
  return () => {
    withdraw();
    withdrawals.delete(withdraw);
    if (withdrawals.size === 0) {
      process.off('exit', withdrawAll);
      startSweep();
    } else if (sweepTimer.dueAt === Infinity) sweepTimer.start(sweepDelay, false);
  };
}
