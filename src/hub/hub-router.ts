import type { Call } from '../delivery/call.js';
import { isAddressed } from '../delivery/choice.js';
import type { Step } from '../delivery/delivery.js';
import { Emission } from '../delivery/emission.js';
import type { Entry } from '../delivery/entry.js';
import { Router } from '../delivery/router.js';
import { conform, defineInterface } from '../registry/apis.js';
import { checkName } from '../support/arguments.js';
import { createId } from '../support/values.js';
import type { HubOptions, Limits } from '../types/options.js';
import type { ContextInfo } from '../types/results.js';
import { EntryKind, Purpose, Verb, type Route, type Status } from '../wire/protocol.js';
import { answerTopics, askRoute, AskSubscribers } from './ask-subscribers.js';
import type { Guest } from './guest.js';
import { readLimits } from './limits.js';
import { Retained } from './retained.js';
import type { SpokePeer } from './spoke-peer.js';
import { createTrace } from './trace.js';

/** What `joinTabs` adds to a hub. */
export interface OtherTabs {
  /** The open tabs are not all known yet. */
  readonly isJoining: boolean;
  shares(route: Route): boolean;
  /** It has been handed out, or is held. */
  dispatched(call: Call): void;
  cleared(topic: string): void;
  contextChanged(context: ContextInfo, isPresent: boolean): void;
}

function guestOf(call: Call): Guest | undefined {
  return call.source as Guest | undefined;
}

/** Knows every receiver of its tab and those that other tabs share, and so is where calls are routed. */
export class HubRouter extends Router {
  readonly limits: Limits;
  readonly retained: Retained = new Retained(this);
  readonly contexts = new Map<string, ContextInfo>();
  /** Spokes and other tabs. */
  readonly guests = new Set<Guest>();
  readonly spokes = new Set<SpokePeer>();
  /** Attachments and joined tabs, by how to end them. */
  readonly closers = new Set<() => void>();
  tabs: OtherTabs | undefined;

  constructor({ name = 'main', limits, ...options }: HubOptions) {
    checkName(name, 'name');
    const id = createId();
    super(Object.freeze({ id, name, kind: 'hub', tab: id }), options);
    this.limits = readLimits(limits);
    this.contexts.set(id, this.self);
  }

  offer(entry: Entry): Promise<void> {
    if (entry.kind === EntryKind.Implementation) conform(this.table.apis, entry.name, entry);
    this.add(entry);
    const retained = this.retained.matching(entry);
    if (retained.length === 0) return Promise.resolve();
    entry.heard = new Map();
    return Promise.resolve().then(() => {
      for (const message of retained) this.retained.replay(message, entry);
      entry.heard = undefined;
    });
  }

  override add(entry: Entry): void {
    for (const guest of this.guests) guest.announce(entry);
    super.add(entry);
  }

  override remove(entry: Entry): void {
    if (entry.removed) return;
    for (const guest of this.guests) guest.withdraw(entry);
    super.remove(entry);
  }

  override narrow(entry: Entry, patterns: readonly string[]): void {
    if (patterns.length === 0) return this.remove(entry);
    super.narrow(entry, patterns);
    for (const guest of this.guests) guest.announce(entry, true);
  }

  defineInterface(name: string, methods: string[]): boolean {
    const isDefined = defineInterface(this.table.apis, name, methods, (entry) => this.isInThisTab(entry));
    for (const spoke of this.spokes) spoke.tellInterface(name);
    return isDefined;
  }

  /** The spoke that asks for it has dropped its own part already. */
  drop(name: string, askedBy?: SpokePeer): void {
    const { apis } = this.table;
    apis.interfaces.delete(name);
    for (const entry of apis.implementations.of(name)) if (this.isInThisTab(entry)) this.remove(entry);
    for (const spoke of this.spokes) {
      spoke.tellInterface(name);
      if (spoke !== askedBy) spoke.tellDrop(name);
    }
    this.events.emit('drop', name);
  }

  clearRetained(topic: string): void {
    this.retained.delete(topic);
    this.tabs?.cleared(topic);
  }

  isInThisTab({ context }: Entry): boolean {
    return context.tab === this.self.tab;
  }

  addGuest(guest: Guest): void {
    this.guests.add(guest);
    for (const entry of this.table.entries.values()) guest.announce(entry);
  }

  /** A context is listed from its first message on, and joins when all its entries are known. */
  announceContext(context: ContextInfo): void {
    this.tabs?.contextChanged(context, true);
    this.events.emit('join', context);
  }

  removeContext(context: ContextInfo, hasJoined: boolean): void {
    // A spoke that has moved to another tab may be known there already.
    if (this.contexts.get(context.id) === context) this.contexts.delete(context.id);
    this.tabs?.contextChanged(context, false);
    if (hasJoined) this.events.emit('leave', context);
  }

  override listen(event: string, listener: (value: unknown) => unknown): () => void {
    const stop = super.listen(event, listener);
    this.#updateTracing();
    return () => {
      stop();
      this.#updateTracing();
    };
  }

  override admit(call: Call): void {
    if (call.route.stamp !== undefined && !call.target) this.retained.keep(call, guestOf(call)?.quota);
  }

  override dispatch(call: Call): void {
    super.dispatch(call);
    this.tabs?.dispatched(call);
  }

  override classify(call: Call): unknown {
    return [call.source?.context.id, call.route.verb === Verb.Request && this.#mayAsk(call)];
  }

  override wentUnanswered(call: Call, error: unknown): void {
    const { verb, scope } = call.route;
    const name = verb === Verb.Request && answerTopics(call).error;
    if (!name || guestOf(call)?.policy?.covers('publish', name) === false) return;
    const route: Route = { verb: Verb.Emit, name, method: '', timeout: this.timeout, scope, purpose: Purpose.Notice };
    new Emission(this, route, [error], call.caller).start();
  }

  protected reaches(call: Call, entry: Entry, route = call.route): boolean {
    const guest = entry.peer as Guest | undefined;
    return !guest || (!(call.taken && guest === call.source) && guest.accepts(route, entry));
  }

  protected mustHold({ route, target }: Call): boolean {
    return this.tabs?.isJoining === true && !target && this.tabs.shares(route);
  }

  protected heldReceivers(call: Call): Entry[] {
    // Listeners for a request's answer have had it already.
    return this.select(call).filter((entry) => !this.isInThisTab(entry) && entry.answers === undefined);
  }

  protected placeElsewhere(call: Call): boolean {
    const { route } = call;
    if (route.verb !== Verb.Request || !this.#mayAsk(call)) return false;
    const subscribers = [...this.table.topics.literal.of(route.name)].filter(
      (entry) => entry.responds(route.name) && isAddressed(call, entry) && this.reaches(call, entry, askRoute(route)),
    );
    if (subscribers.length === 0) return false;
    call.stopWaiting();
    try {
      new AskSubscribers(call, subscribers).start();
    } catch (error) {
      call.fail(error);
    }
    return true;
  }

  protected closeLinks(): void {
    for (const close of this.closers) close();
    for (const topic of this.retained.messages.keys()) this.retained.delete(topic);
  }

  #mayAsk(call: Call): boolean {
    const policy = guestOf(call)?.policy;
    if (!policy) return true;
    // Topics that cannot be worked out are reported as such when the request is asked.
    const mayHear = (topic?: string): boolean => topic === undefined || policy.covers('subscribe', topic);
    const { done, error } = answerTopics(call);
    return policy.covers('publish', call.route.name) && mayHear(done) && mayHear(error);
  }

  #updateTracing(): void {
    const emitTrace = (step: Step, status: Status, value: unknown): void => {
      const trace = createTrace(step, status, value);
      if (trace) this.events.emit('trace', trace);
    };
    this.trace = this.events.has('trace') ? emitTrace : undefined;
  }
}
