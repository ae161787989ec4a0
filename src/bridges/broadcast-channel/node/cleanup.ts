// Removes what processes leave in the temporary folder: this process's files at its exit, and those of killed
// processes.
import { Timer } from '../../../support/clock.js';
import { ChannelFolder } from './folder.js';
import { builtIn } from './modules.js';
import { probeSocket } from './sockets.js';

/** The delay lets channels that close together share one sweep, and lets the other process finish closing too. */
const sweepDelay = 1000;

const cleanups = new Set<() => void>();
const sweepTimer = /* @__PURE__ */ new Timer(startSweep);

async function sweep(): Promise<void> {
  for (const folder of ChannelFolder.allMarked()) {
    for (const id of folder.readersAndSockets())
      folder.removeReaderIfDead(id, await probeSocket(folder.socketPath(id)));
    folder.removeIfUnused();
  }
}

function startSweep(): void {
  sweepTimer.stop();
  sweep().catch((error: unknown) => console.error('portableChannels: could not clear away old channels', error));
}

function cleanUpAll(): void {
  for (const cleanUp of cleanups) cleanUp();
}

/**
 * `cleanUp` removes an open channel's files. It runs when the returned function is called, or else when the process
 * exits.
 */
export function registerCleanup(cleanUp: () => void): () => void {
  const process = builtIn('process');
  if (cleanups.size === 0) {
    process.on('exit', cleanUpAll);
    startSweep();
  }
  cleanups.add(cleanUp);
  return () => {
    cleanUp();
    cleanups.delete(cleanUp);
    if (cleanups.size === 0) {
      process.off('exit', cleanUpAll);
      startSweep();
    } else if (sweepTimer.dueAt === Infinity) sweepTimer.start(sweepDelay, false);
  };
}
