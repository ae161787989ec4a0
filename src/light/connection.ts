import { Op, protocolVersion } from '../protocol/protocol.js';
import { failure } from '../support/errors.js';
import { isObject, isString } from '../support/values.js';
import type { Channel, ChannelListener } from '../transport/channel.js';
import { claimEndpoint } from '../transport/claims.js';
import { cloneSample, type Greeting, type Welcome } from '../transport/greetings.js';
import { holdLock, isLockHeld, lastMessagesDelay, lockName, webLocks } from '../transport/locks.js';
import { guardOrigins } from '../transport/origins.js';
import { followPage } from '../transport/page.js';
import { pollInterval } from '../transport/window.js';
import { workerChannel } from '../transport/worker.js';
import { awaitAcceptance } from './acceptance.js';
import { startLink, type LightLink } from './link.js';
import type { LightState, Refusal } from './state.js';
import { after, now } from './timer.js';

export interface Connection {
  /** Resolves at the first connection. */
  readonly ready: Promise<void>;
  /** Fails all that waits and every later send, ends the link, and lets go of the endpoint. */
  readonly close: (refusal: Refusal) => void;
}

/**
 * Connects a light spoke now and after every cut-off, by the steps that transport/greetings.ts numbers, and ends each
 * link at the signs of its loss. Throws if the endpoint does.
 */
export function keepConnected(state: LightState, channel: Channel, admits: (origin: string) => boolean): Connection {
  const { self, items, report } = state;
  const stops = [claimEndpoint(channel, 'spoke')];
  const linkStops: (() => void)[] = [];
  const isAdmitted = guardOrigins(admits, report);
  const ready = awaitAcceptance(state, 'connect');
  let link: LightLink | undefined;
  /** Resolves when all that has arrived has been read. */
  let reading: Promise<unknown> = Promise.resolve();
  /** How many links have ended. It tells a new hello from a repeated one. */
  let round = 0;
  /** An invitation came while the link lasted. Between windows, the next hub's can overtake the last one's goodbye. */
  let isInvited = false;
  let isHidden = false;
  let fatalError: unknown;

  const inTurn = (work: () => unknown): void => {
    reading = reading.then(work).catch(report);
  };

  const sayHello = (): void => {
    isInvited = false;
    channel.post({ overlord: 'hello', versions: [protocolVersion], id: self.id, round, clock: now(), ...cloneSample });
  };

  const end = (why: string): void => {
    const { hub } = state;
    if (!hub) return;
    state.hub = link = undefined;
    round++;
    for (const exchange of [...hub.incoming.values(), ...items.values()]) exchange.lose?.(why, fatalError);
    for (const stop of linkStops.splice(0)) stop();
    if (isInvited && !state.refusal) sayHello();
  };

  const leave = (): void => {
    state.hub?.send(Op.Goodbye, 0);
    state.hub?.flush();
    end('was cut off');
  };

  const close = (refusal: Refusal): void => {
    state.refusal = refusal;
    ready.reject(refusal('connect'));
    for (const exchange of [...(state.hub?.incoming.values() ?? []), ...items.values()]) exchange.refuse?.(refusal);
    for (const stop of stops.splice(0)) stop();
    leave();
  };

  const acceptWelcome = (welcome: Welcome, event?: MessageEvent): void => {
    // Between windows the welcome brings a private port.
    const port = event?.ports[0];
    const sink = port ? workerChannel(port) : channel;
    const hubLock = lockName(welcome.tag, 'hub');
    const lose = (why: string): void => inTurn(() => state.hub === hub && end(why));
    Object.assign(self, welcome.context);
    link = startLink(state, welcome, sink, inTurn, {
      [Op.Verdict]: report,
      // A hub says the same goodbye whether it closes or only disposes this attachment.
      [Op.Goodbye]: () => end('left, or this context was cut off'),
      [Op.Synced]() {
        ready.resolve();
        linkStops.push(() => state.isClosed || state.emit('disconnect'));
        state.emit('connect');
      },
      async [Op.Locked]() {
        // Locks are kept by origin. One that is not held here is held elsewhere, and says nothing.
        if (!(await isLockHeld(hubLock)) || state.hub !== hub) return;
        linkStops.push(holdLock(hubLock, () => after(lastMessagesDelay, () => lose('crashed or was terminated'))));
      },
    });
    const hub = state.hub!;
    const sync = (): void => hub.send(Op.Synced, 0);
    if (port) {
      // A window that is busy when it is removed or closed cannot say goodbye in time.
      const poll = setInterval(() => (event.source as Window).closed && lose('was removed or closed'), pollInterval);
      linkStops.push(
        sink.listen({ ...listener, gone: lose }),
        () => clearInterval(poll),
        () => port.close(),
      );
    }
    if (!channel.isSilent || !webLocks()) return sync();
    // The hub is not told that all is ready before it could notice this context's death.
    const tellLocked = (): void => {
      hub.send(Op.Locked, 0);
      sync();
    };
    linkStops.push(holdLock(lockName(welcome.tag, 'spoke'), tellLocked, sync));
  };

  const greeted = (greeting: Greeting, event?: MessageEvent): void => {
    if (state.refusal || isHidden || (event && !isAdmitted(event))) return;
    if (greeting.overlord === 'invite') {
      isInvited = true;
      if (!link) sayHello();
      else if (channel.isConnection) end('was replaced by a new document or connection');
    } else if (greeting.id === self.id && greeting.round === round && !link) {
      if (greeting.overlord === 'welcome') acceptWelcome(greeting, event);
      else if (greeting.overlord === 'refusal') ready.reject(failure(greeting.code, greeting.message));
    }
  };

  const listener: ChannelListener = {
    message(data, event) {
      if (Array.isArray(data)) {
        if (!event) link?.accept(data);
      } else if (data === null) link?.unreadable(true);
      else if (isObject(data) && isString(data.overlord)) inTurn(() => greeted(data as unknown as Greeting, event));
    },
    unreadable: () => link?.unreadable(),
    failed(cause, isFatal) {
      // After a fatal error, the other side's last messages and the news of its end are still to come.
      if (isFatal) fatalError = cause;
      else ready.reject(failure('CONNECT_FAILED', `connect: the hub's ${channel.kind} failed`, undefined, cause));
    },
    gone: (why) =>
      inTurn(() => {
        const refusal: Refusal = (what) =>
          failure('CONNECT_FAILED', `${what}: the hub's ${channel.kind} ${why}`, undefined, fatalError);
        end(why);
        if (channel.isConnection && !state.refusal) close(refusal);
        ready.reject(refusal('connect'));
      }),
    closing: leave,
  };

  ready.promise.catch((error: unknown) => state.isClosed || report(error));
  stops.push(
    channel.listen(listener),
    followPage(channel, (isNowHidden) => {
      isHidden = isNowHidden;
      if (isHidden) leave();
      else sayHello();
    }),
  );
  try {
    sayHello();
  } catch (error) {
    // The caller gets no spoke to close, so nothing may stay behind.
    state.isClosed = true;
    close(() => error as never);
    throw error;
  }
  return { ready: ready.promise, close };
}
