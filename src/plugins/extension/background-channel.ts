import type { SpokeRouter } from '../../plugin-api.js';
import { Timer } from '../../support/clock.js';
import { failure } from '../../support/errors.js';
import { stopAll } from '../../support/functions.js';
import { ignore, isObject, isString } from '../../support/values.js';
import { isWindowScope, type Channel, type ChannelDemand, type ChannelListener } from '../../transport/channel.js';
import type { Greeting, Invite } from '../../transport/greetings.js';
import { HubWaker } from '../shared/sleeping-hub/hub-waker.js';
import { followPageLifecycle } from '../shared/sleeping-hub/page-lifecycle.js';
import { PageSession } from '../shared/sleeping-hub/page-session.js';
import { probeValue } from '../shared/text/encode.js';
import { pagesName, portName, wakePortName } from './names.js';
import { originOf, portChannel, usePort, type Port, type Runtime } from './platform.js';
import { ScriptSession } from './script-session.js';

/** How long the background may leave a probe, or other work, without any message before it is woken, in milliseconds. */
const maxSilence = { probe: 200, work: 2000 };

const stopped = 'was stopped';

/** A page's or a content script's channel to its extension's background. Each connection has a port of its own. */
export class BackgroundChannel implements Channel {
  readonly kind = 'port';
  readonly copiesOnly = true;
  readonly isConnection = true;
  readonly followsPage = true;
  readonly probe = probeValue;
  readonly demand: ChannelDemand;
  readonly #endpoint: object;
  readonly #runtime: Runtime;
  readonly #spokeId: string;
  readonly #waker: HubWaker;
  /** Unset once the channel has closed for good. */
  #listener: ChannelListener | undefined;
  #session: PageSession | ScriptSession | undefined;
  /** The port of the link, or of a hello that has had no answer yet. */
  #port: { post: Channel['post']; close(): void } | undefined;
  #closeWakePort = ignore;
  #hasHeard = false;
  readonly #silenceTimer = new Timer(() => this.#checkSilence());

  constructor(endpoint: object, runtime: Runtime, router: SpokeRouter) {
    this.#endpoint = endpoint;
    this.#runtime = runtime;
    this.#spokeId = router.self.id;
    const waker = (this.#waker = new HubWaker(router, {
      // A popup often closes right after an emit.
      holdsEmits: false,
      invite: () => this.#listener?.message({ overlord: 'invite' } satisfies Invite),
      probing: () => this.#expectMessage(maxSilence.probe),
    }));
    this.demand = {
      sending: (isEmit) => (runtime.id ? waker.sending(isEmit) : this.#orphaned()),
      proposing: () => waker.proposing(),
      waiting: () => waker.waiting(),
      closing: () => waker.closing(),
    };
  }

  identities(): object[] {
    return [this.#endpoint];
  }

  readonly post = (message: unknown): void => {
    if (Array.isArray(message)) {
      this.#port?.post(message);
      this.#waker.batchSent();
      if (this.#silenceTimer.dueAt === Infinity) this.#expectMessage(maxSilence.work);
    } else if (this.#session?.isAnnounced) this.#sendHello(message, this.#session.id);
  };

  listen(listener: ChannelListener): () => void {
    this.#listener = listener;
    this.#startSession();
    const onChange = (canAnswer: boolean): void => (canAnswer ? this.#startSession() : this.#endSession());
    // A content script shares its events with the web page, which can dispatch any.
    const stopFollowing = isWindowScope() ? followPageLifecycle(onChange, (event) => event.isTrusted) : undefined;
    return stopAll(stopFollowing, () => {
      this.#listener = undefined;
      this.#endSession();
    });
  }

  #startSession(): void {
    const runtime = this.#runtime;
    if (this.#session || !this.#listener) return;
    if (!runtime.id) return this.#orphaned();
    const onAnnounced = (): void => this.#waker.reconnect();
    const onInvited = (hubId: string): void => this.#heardOfHub(hubId);
    // An own page must not listen for ports: it would get those that are meant for the background, and hide its stop.
    this.#session = location.href.startsWith(`${originOf(runtime)}/`)
      ? new PageSession(pagesName, onAnnounced, onInvited)
      : new ScriptSession(runtime, onAnnounced, onInvited);
  }

  #endSession(): void {
    this.#waker.leave();
    this.#session?.end();
    this.#session = undefined;
    this.#closePort();
    this.#closeWakePort();
  }

  #closePort(): void {
    this.#port?.close();
    this.#port = undefined;
    this.#silenceTimer.stop();
  }

  /** Opening a port wakes the background. */
  #openPort(name: string): Port | undefined {
    try {
      return this.#runtime.connect({ name });
    } catch (error) {
      this.#orphaned(error);
      return undefined;
    }
  }

  #sendHello(hello: unknown, sessionId: string): void {
    this.#closePort();
    const port = this.#openPort(portName('spoke', this.#spokeId, sessionId));
    if (!port) return;
    const channel = portChannel(this.#runtime, port, stopped);
    let cause: unknown;
    const close = channel.listen({
      message: (message) => this.#receive(message),
      unreadable: () => this.#listener?.unreadable(),
      failed: (error) => (cause = error),
      gone: (why) => {
        this.#closePort();
        if (this.#runtime.id) this.#waker.link?.lose(why, cause);
        else this.#orphaned();
      },
      closing: ignore,
    });
    this.#port = { post: channel.post, close };
    channel.post(hello);
    this.#waker.helloSent();
  }

  #receive(message: unknown): void {
    this.#hasHeard = true;
    const greeting = isObject(message) && isString(message.overlord) ? (message as unknown as Greeting) : undefined;
    // The hello is under way already.
    if (greeting?.overlord === 'invite') return;
    this.#listener?.message(message);
    const { link } = this.#waker;
    if (greeting?.overlord === 'welcome' && link) {
      link.cleanups.push(() => this.#closePort());
      this.#waker.linked(link);
    } else if (greeting?.overlord === 'refusal') {
      this.#closeForGood('has refused this context', failure(greeting.code, greeting.message));
    }
  }

  /** The background that runs now has this hub. */
  #heardOfHub(hubId: string): void {
    const { link } = this.#waker;
    if (link?.context.id === hubId) return;
    if (!link && this.#port) return this.#waker.reconnectAfterHello();
    link?.lose(stopped);
    this.#waker.reconnect();
  }

  #expectMessage(timeout: number): void {
    this.#hasHeard = false;
    this.#silenceTimer.start(timeout);
  }

  /**
   * Chromium closes a port only when all its receivers have gone. So an `onConnect` listener of the application's, in any
   * open page, hides the background's stop. A second port wakes the background, whose answer shows whether it is a new one.
   */
  #checkSilence(): void {
    if (!this.#waker.hasWorkUnderWay) return;
    const isSilent = !this.#hasHeard;
    this.#expectMessage(maxSilence.work);
    if (!isSilent) return;
    this.#closeWakePort();
    const port = this.#openPort(wakePortName);
    const onAnswer = (hubId: unknown): void => {
      if (!isString(hubId)) return;
      this.#closeWakePort();
      this.#heardOfHub(hubId);
    };
    if (port) this.#closeWakePort = usePort(this.#runtime, port, onAnswer, ignore);
  }

  #orphaned(cause?: unknown): void {
    this.#closeForGood('went with its extension, which has been reloaded or removed', cause);
  }

  #closeForGood(why: string, cause: unknown): void {
    const listener = this.#listener;
    this.#listener = undefined;
    // Otherwise the end of the session would be given as the reason.
    this.#waker.link?.end(why, cause);
    this.#endSession();
    listener?.failed(cause, true);
    listener?.gone(why);
  }
}
