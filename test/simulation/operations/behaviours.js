// What a receiver does with a send. Each gets its `run` record, and calls `end` when its work has stopped.
import { Amount, load } from './references.js';

/** An answer or a stream's item. It has an encoded value if the send had one, and the receiver's `cargo`. */
function answerOf(run, more) {
  const { id, send, receiver } = run;
  const answer = { run: id, ...more, ...(send.isEncoded && { amount: new Amount(id) }) };
  return load(answer, receiver.cargo, receiver.context, receiver.context.history, run);
}

export const thrownBy = ({ id }) => Object.assign(new Error(`thrown by run ${id}`), { code: 'THROWN' });

/** Written by hand, because a generator that was never read does not show that it has been ended. */
function createStream(run, end, { length, fails }) {
  const stream = (run.stream = { length, fails, produced: 0, consumed: 0, furthestAhead: 0 });
  const finish = () => end({ done: true });
  const iterator = {
    [Symbol.asyncIterator]: () => iterator,
    async next() {
      if (stream.produced % 4 === 3) await run.receiver.context.sleep(3);
      if (run.ended) return { done: true };
      if (stream.produced === length && fails) throw end(thrownBy(run));
      if (stream.produced === length) return finish();
      stream.furthestAhead = Math.max(stream.furthestAhead, stream.produced + 1 - stream.consumed);
      return { done: false, value: answerOf(run, { index: stream.produced++ }) };
    },
    return: async () => finish(),
  };
  return iterator;
}

const after = (delay) => (run, end) => run.receiver.context.sleep(delay).then(() => end(answerOf(run)));

export const plainBehaviours = {
  returns: (run, end) => end(answerOf(run)),
  resolves: async (run, end) => end(answerOf(run)),
  'takes 5 ms': after(5),
  'takes 150 ms': after(150),
  'takes 700 ms': after(700),
  throws(run, end) {
    throw end(thrownBy(run));
  },
  rejects: (run, end) => run.receiver.context.sleep(5).then(() => Promise.reject(end(thrownBy(run)))),
};

/** These need a caller that waits. */
export const serviceBehaviours = {
  'hangs until aborted': (run, end, signal) =>
    new Promise((_, reject) => {
      const stop = () => reject(end(thrownBy(run)));
      if (signal.aborted) stop();
      else signal.addEventListener('abort', stop);
    }),
  streams: (run, end) => createStream(run, end, { length: 6 }),
  'streams and fails': (run, end) => createStream(run, end, { length: 2, fails: true }),
};

/** These are used only in a mix that names them. */
export const specialBehaviours = {
  /** It lets the `NO_RECEIVER` of its own request escape, which is not true of the call that it serves. */
  'asks nobody': (run, end) =>
    run.receiver.context.mediator.request('sum', { id: -1 }, { to: 'nobody', timeout: 20 }).catch((error) => {
      throw end(error.code === 'NO_RECEIVER' ? error : thrownBy(run));
    }),
};
