import { capabilitiesOf, lightRevision } from '../protocol/capabilities.js';
import type { MessageSink } from '../protocol/outbox.js';
import { Clock, Op, opBits } from '../protocol/protocol.js';
import { unpack } from '../protocol/values/pack.js';
import { failure } from '../support/errors.js';
import type { Welcome } from '../transport/greetings.js';
import { readBatch, type HubMessage } from './read-batch.js';
import { serveCall } from './serve-call.js';
import type { Exchange, Hub, LightState } from './state.js';
import { after, now } from './timer.js';
import { createWriter } from './writer.js';

/** Enough for an async method that has nothing to wait for to deliver its answer. */
const microtasksToAnswer = 4;
/** Milliseconds for which answers may be held in a batch. */
const maxHoldTime = 4;
/** In elements. With so few messages, answering each by itself costs little. */
const maxShortBatchLength = 40;
/** How long a call that seems expired waits for the hub to say what time it is. A busy one cannot. */
const clockTimeout = 250;

/** A light spoke's link, as its connection sees it. */
export interface LightLink {
  /** Takes any list that arrives, and ignores those of other links. */
  accept(batch: unknown[]): void;
  /** A message could not be deserialized. Chromium leaves only a null of some, and that `mayBeForeign`. */
  unreadable(mayBeForeign?: boolean): void;
}

/**
 * Makes the link that a welcome starts, and sends the entries and all that has waited. `inTurn` runs work once all that
 * arrived before has been read. `handlers` get the operations that are about the link itself.
 */
export function startLink(
  state: LightState,
  { hub: context, tag, clock }: Welcome,
  sink: MessageSink,
  inTurn: (work: () => unknown) => void,
  handlers: Exchange,
): LightLink {
  const { items } = state;
  const isOpen = (): boolean => state.hub === hub;
  const hub: Hub = {
    ...createWriter(tag, sink, isOpen),
    context,
    capabilities: capabilitiesOf(0),
    incoming: new Map(),
  };
  /** This clock minus the hub's, at most. Erring late means that a call is never taken for expired before it is. */
  let clockOffset = now() - clock;
  let clockCheckedAt = -Infinity;
  let onClockAnswer: (() => void) | undefined;
  /** Ends the stream that the next message is for. */
  let failAnnouncedStream: ((error: unknown) => unknown) | undefined;

  const receive = ([op, id, fields, extras, values]: HubMessage): void => {
    const [value] = extras ? unpack(values, extras.marks, state.errorClasses) : values;
    const tell = (exchange: Exchange | undefined): unknown =>
      (exchange?.[op] as ((...fields: unknown[]) => unknown) | undefined)?.(value, ...fields);
    if (op === Op.Notice) failAnnouncedStream = (error) => items.get(id)?.[op]?.(error, fields[0] as number);
    else if (op === Op.Revision) hub.capabilities = capabilitiesOf(fields[0] as number);
    else if (op === Op.Drop || op === Op.ClearRetained) items.forEach(tell);
    else if (op !== Op.Cancel && op !== Op.Pull && op !== Op.Signal) tell(id ? items.get(id) : handlers);
    else if (hub.incoming.has(id)) tell(hub.incoming.get(id));
    // A call that has finished or never existed is free already. A ping is one of those.
    else if (op === Op.Cancel && fields[1]) hub.send(Op.Free, id);
  };

  const read = async (batch: unknown[], arrivedAt: number): Promise<void> => {
    let lastRoute: unknown;
    let flushAt = 0;
    for (const message of readBatch(batch)) {
      const [op, , [route, deadline]] = message;
      const seemsExpired = (): boolean => (deadline as number) + clockOffset < now();
      failAnnouncedStream = undefined;
      if (op === Op.Call) {
        // This call may be slow, and the answers to those before it must not wait for that.
        if (route !== lastRoute || batch.length <= maxShortBatchLength || now() > flushAt) {
          for (let turn = 0; lastRoute && turn < microtasksToAnswer; turn++) await Promise.resolve();
          hub.flush();
          lastRoute = route;
          flushAt = now() + maxHoldTime;
        }
        // It has either waited long, or one of the clocks has jumped, as those of tests do. A fresh reading tells which.
        if (seemsExpired() && arrivedAt > clockCheckedAt) {
          hub.tellTime(Clock.Question);
          await new Promise<void>((resolve) => {
            const stopTimer = after(clockTimeout, resolve);
            onClockAnswer = () => resolve(stopTimer());
          });
          clockCheckedAt = now();
        }
      }
      if (!isOpen()) return;
      try {
        if (op === Op.Call) serveCall(state, hub, message, seemsExpired);
        else receive(message);
      } catch (error) {
        // One message's failure must not cost the rest of its batch.
        state.report(error);
      }
    }
  };

  state.hub = hub;
  hub.send(Op.Revision, 0, [lightRevision]);
  for (const item of Array.from(items.values())) item.start?.(hub);

  return {
    accept(batch) {
      const [batchTag, sentAt, head, , kind] = batch as [string, number, number, number, Clock];
      const arrivedAt = now();
      if (batchTag !== tag) return;
      if (sentAt) clockOffset = Math.min(clockOffset, arrivedAt - sentAt);
      // Clock readings skip the queue, which may be waiting for one.
      if ((head & opBits) !== (Op.Clock as number)) inTurn(() => read(batch, arrivedAt));
      else if (kind === Clock.Question) hub.tellTime(Clock.Answer);
      else {
        clockOffset = arrivedAt - sentAt;
        onClockAnswer?.();
      }
    },
    unreadable: (mayBeForeign) =>
      inTurn(() => {
        if (mayBeForeign && !failAnnouncedStream) return;
        const error = failure('NOT_CLONEABLE', `A message from "${context.name}" could not be deserialized here`);
        failAnnouncedStream?.(error);
        state.report(error);
      }),
  };
}
