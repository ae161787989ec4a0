// The hub's side of the handshake, for as long as an endpoint is attached.
import { checkOpen } from '../core/mediator/entries.js';
import { protocolVersion } from '../protocol/protocol.js';
import { onAbort } from '../support/abort.js';
import { checkName, checkOptions, readDuration, readSignal } from '../support/arguments.js';
import { now } from '../support/clock.js';
import { failure, type ErrorCode, type MediatorError } from '../support/errors.js';
import { abortedHandle, createHandle, disposedEarly } from '../support/handle.js';
import { createId, isCount, isId, isListOf } from '../support/values.js';
import { WaitForAnswer } from '../support/wait.js';
import { EndpointBinding } from '../transport/endpoint-binding.js';
import { openEndpoint } from '../transport/endpoint.js';
import type { Hello, Invite, Refusal, Welcome } from '../transport/greetings.js';
import { answerWindow, readOriginRule } from '../transport/window.js';
import type { Handle } from '../types/mediator.js';
import type { AttachOptions } from '../types/options.js';
import type { ContextInfo } from '../types/results.js';
import { serveChildren, type Terms } from './children.js';
import type { HubRegistrar } from './hub-registrar.js';
import { Quota } from './limits.js';
import { readPolicy } from './permissions.js';
import { SpokePeer } from './spoke-peer.js';

/** For a part of the library that attaches on the application's behalf. */
export interface Keeper {
  linked(peer: SpokePeer): void;
  /** For its children, and theirs. */
  childLinked(peer: SpokePeer): void;
  /** The endpoint failed, or went for good. Returns whether the keeper has reported that. */
  failed(why: string, cause: unknown, isFinal: boolean): boolean;
}

export function attach(
  registrar: HubRegistrar,
  target: unknown,
  number: number,
  options: AttachOptions = {},
  keeper?: Keeper,
  terms?: Terms,
): Handle {
  const { router } = registrar;
  checkOpen(router, 'attach');
  checkOptions(options);
  const channel = terms?.channel ?? openEndpoint(target, keeper ? 'What spawn returns' : 'The target of attach');
  const { name = `${channel.kind}-${number}` } = options;
  checkName(name, 'name');
  const admits = readOriginRule(options.origin);
  const policy = readPolicy(options, terms?.parent?.policy);
  const connectTimeout = readDuration(options.connectTimeout, 'connectTimeout', 10_000);
  const signal = readSignal(options.signal);
  const subject = `The attachment of "${name}"`;
  if (signal?.aborted) return abortedHandle(subject);
  const quota = terms?.parent?.quota ?? new Quota(router.limits);
  /** The last hello that was answered. A spoke repeats its hello for each invitation. */
  let answered = '';

  const reported = (code: ErrorCode, why: string, cause?: unknown): MediatorError => {
    const error = failure(code, `The ${channel.kind} "${name}" ${why}`, line.link?.context, cause);
    router.events.report(error);
    return error;
  };

  const refuse = ({ id, round }: Hello, code: ErrorCode, why: string): void => {
    const error = reported(code, why);
    channel.post({ overlord: 'refusal', id, round, code, message: error.message } satisfies Refusal);
    ready.abort(error);
  };

  const welcome = ({ id, round, clock }: Hello, event?: MessageEvent): void => {
    const context: ContextInfo = Object.freeze({
      id,
      name,
      kind: channel.kind,
      tab: router.self.id,
      ...(event && { origin: event.origin }),
      ...terms?.facts,
    });
    const tag = createId();
    const ports = event && new MessageChannel();
    const window = ports && { port: ports.port1, source: event.source };
    const peer = line.open(tag, (sink) => new SpokePeer(registrar, context, tag, sink, quota, policy), window);
    peer.clock.compare(clock);
    peer.whenSynced = () => ready.resolve();
    serveChildren(peer, terms, (child, childTerms) => attach(registrar, child, 0, child, keeper, childTerms));
    if (terms?.parent) keeper?.childLinked(peer);
    else keeper?.linked(peer);
    const version = protocolVersion;
    const greeting: Welcome = {
      overlord: 'welcome',
      id,
      round,
      version,
      clock: now(),
      tag,
      hub: router.self,
      context,
      callable: policy?.callable,
    };
    if (ports) answerWindow(event, greeting, ports.port2);
    else channel.post(greeting);
  };

  const invite = (): void => {
    answered = '';
    channel.post({ overlord: 'invite' } satisfies Invite);
  };

  const line: EndpointBinding<SpokePeer> = new EndpointBinding(channel, 'hub', admits, {
    greeted(hello, event) {
      if (hello.overlord !== 'hello' || !isId(hello.id) || !isCount(hello.round)) return;
      const key = `${hello.id}:${hello.round}`;
      if (key === answered) return;
      answered = key;
      line.link?.leave('was replaced by a new document or connection');
      const namesake = router.contexts.get(hello.id);
      if (!isListOf(hello.versions, isCount) || !hello.versions.includes(protocolVersion)) {
        refuse(
          hello,
          'VERSION_MISMATCH',
          `does not speak the hub's protocol version ${protocolVersion}; update the older side`,
        );
      } else if (namesake && (policy || namesake.tab === router.self.tab)) {
        refuse(hello, 'DENIED', 'claimed the id of another context');
      } else if (!router.closed) welcome(hello, event);
    },
    announce: invite,
    broke(why, cause, isFinal) {
      if (!terms?.parent && keeper?.failed(why, cause, isFinal)) return;
      if (!ready.settled) ready.abort(reported('CONNECT_FAILED', `${why} before it connected`, cause));
      // Listening to a Node worker's error keeps Node from showing it.
      else if (isFinal && cause) reported('CONTEXT_LOST', why, cause);
      if (isFinal) release();
    },
    report: (error) => router.events.report(error),
  });

  const ready = new WaitForAnswer(router.deadlines, connectTimeout, () =>
    reported(
      'CONNECT_FAILED',
      `did not connect within the connectTimeout of ${connectTimeout} ms; does it call connect()?`,
    ),
  );
  const release = (): void => {
    router.closers.delete(release);
    if (!ready.settled) ready.abort(disposedEarly(subject));
    stopWatching?.();
    line.close();
  };
  const stopWatching = signal && onAbort(signal, release);
  router.closers.add(release);
  // A child's parent does the waiting.
  if (terms?.parent) ready.resolve();
  invite();
  return createHandle(release, ready.promise);
}
