// A Node worker's `console` output travels by messages of its own. The worker posts its first write at once, and holds
// later ones until its parent has acknowledged that. So a job's result overtakes most of its output, which is lost if
// the process ends or the worker is terminated before the two threads have had a few more turns.
import { Timer } from '../../support/clock.js';
import { ignore, isFunction, isObject } from '../../support/values.js';

interface OutputStream {
  readonly readableFlowing: boolean | null;
  readonly readableLength: number;
  prependListener(event: 'data', listener: () => void): void;
}

interface NodeProcess {
  on(event: 'beforeExit', listener: () => void): void;
  off(event: 'beforeExit', listener: () => void): void;
}

/** The worker whose output is watched. */
export interface OutputSource {
  /** False while it runs a job, which may block it, and when it has no spoke that is connected. */
  isResponsive(): boolean;
  /** Calls back once its thread has answered a message, or never. */
  roundTrip(done: () => void): void;
}

/** How long a flush may take, in milliseconds. */
const flushTimeout = { responsive: 2000, otherwise: 50 };
/** Two rounds bring all that was written before the flush. The limit is for a worker that never stops writing. */
const maxRounds = 4;

const watched = new Set<WorkerOutput>();
const nodeProcess = (): NodeProcess | undefined => (globalThis as { process?: NodeProcess }).process;

function flushBeforeExit(): void {
  for (const output of watched) if (output.mayHaveMore) void output.flush();
}

function isOutputStream(stream: unknown): stream is OutputStream {
  return isObject(stream) && isFunction(stream.prependListener);
}

/** Resolves after the messages that other threads have posted so far. Unlike a timer, a port is never a test's fake. */
function afterPostedMessages(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(0);
  });
}

/** Sees to it that what a Node worker has logged is printed before the process ends, or the worker does. */
export class WorkerOutput {
  /** The worker has done work since the last flush. Only then is the process's end put off, so it is not put off for ever. */
  mayHaveMore = true;
  readonly #streams: OutputStream[];
  readonly #source: OutputSource;
  #hasEverWritten = false;
  #hasJustWritten = false;

  private constructor(streams: OutputStream[], source: OutputSource) {
    this.#streams = streams;
    this.#source = source;
    // Unlike `on`, this does not start the flow of a stream that the application has yet to read.
    for (const stream of streams)
      stream.prependListener('data', () => (this.#hasEverWritten = this.#hasJustWritten = true));
  }

  /** Gives `undefined` for a worker that is not Node's. */
  static watch(worker: object, source: OutputSource): WorkerOutput | undefined {
    const { stdout, stderr } = worker as { stdout?: unknown; stderr?: unknown };
    const streams = [stdout, stderr].filter(isOutputStream);
    if (streams.length === 0 || typeof MessageChannel !== 'function') return undefined;
    const output = new WorkerOutput(streams, source);
    if (watched.size === 0) nodeProcess()?.on('beforeExit', flushBeforeExit);
    watched.add(output);
    return output;
  }

  stop(): void {
    if (watched.delete(this) && watched.size === 0) nodeProcess()?.off('beforeExit', flushBeforeExit);
  }

  /** Keeps the process alive until the worker's output has stopped coming, or the time is up. Never rejects. */
  async flush(): Promise<void> {
    this.mayHaveMore = false;
    const timeout = this.#source.isResponsive() ? flushTimeout.responsive : flushTimeout.otherwise;
    await afterPostedMessages();
    if (!this.#hasEverWritten) return;
    let isOverdue = false;
    let endWait: () => void = ignore;
    const timer = new Timer(() => {
      isOverdue = true;
      endWait();
    }).start(timeout);
    const roundTrip = (): Promise<void> | undefined =>
      isOverdue ? undefined : new Promise<void>((resolve) => this.#source.roundTrip((endWait = resolve)));

    for (let round = 1; !isOverdue; round++) {
      this.#hasJustWritten = false;
      // The acknowledgement goes by another port, so only the second answer is sure to be written after it was read.
      await roundTrip();
      await roundTrip();
      await afterPostedMessages();
      if (!this.#isBackedUp() && (!this.#hasJustWritten || round >= maxRounds)) break;
    }
    timer.stop();
  }

  /** Whether output waits for a slow destination, which holds back the acknowledgement too. */
  #isBackedUp(): boolean {
    return this.#streams.some(({ readableFlowing, readableLength }) => readableFlowing === false && readableLength > 0);
  }
}
