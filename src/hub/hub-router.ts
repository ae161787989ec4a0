import type { Call } from '../core/calls/call.js';
import { Emission, ThrowingEmission } from '../core/calls/emission.js';
import { Payload } from '../core/calls/payload.js';
import type { Payer } from '../core/references/charges.js';
import type { Reference } from '../core/references/reference.js';
import { Router } from '../core/routing/router.js';
import { isAddressed, nearest } from '../core/table/choice.js';
import { responds, Subscription, type Entry, type Service, type TableEntry } from '../core/table/entry.js';
import type { Link } from '../protocol/link.js';
import { EntryKind, Purpose, Verb, type Route } from '../protocol/protocol.js';
import { isSingle, isTopic } from '../protocol/route.js';
import { checkName } from '../support/arguments.js';
import { createId } from '../support/values.js';
import type { HubOptions, Limits } from '../types/options.js';
import { answerTopics, askRoute, AskSubscribers } from './ask-subscribers.js';
import { Contexts } from './contexts.js';
import type { Guest } from './guest.js';
import { readLimits } from './limits.js';
import type { HubObserver } from './observers.js';
import type { Policy } from './permissions.js';
import { Recoveries } from './recoveries.js';
import { Retained } from './retained.js';
import { ReturningCalls } from './returning-calls.js';
import { emitTrace, traceKind, traceName } from './trace.js';
import { tellUndelivered } from './undelivered.js';

function policyOf({ source }: Call): Policy | undefined {
  return (source as Guest | undefined)?.policy;
}

/** Knows every receiver of its tab and those that other tabs share, and so is where calls are routed. */
export class HubRouter extends Router {
  override readonly Emission = ThrowingEmission;
  readonly limits: Limits;
  readonly retained: Retained = new Retained(this);
  readonly contexts = new Contexts(this.self, this.events);
  readonly observers = new Set<HubObserver>();
  readonly recoveries = new Recoveries();
  readonly #returningCalls = new ReturningCalls(this);

  constructor({ name = 'main', limits, ...options }: HubOptions) {
    checkName(name, 'name');
    const id = createId();
    super(Object.freeze({ id, name, kind: 'hub', tab: id }), options);
    this.limits = readLimits(limits);
    this.table.watchers.add(this.#returningCalls).add(this.recoveries);
  }

  isInThisTab({ context }: Entry): boolean {
    return context.tab === this.self.tab;
  }

  /** Whether sends on this route may go to other hubs too. */
  shares(route: Route): boolean {
    for (const observer of this.observers) if (observer.shares?.(route)) return true;
    return false;
  }

  admit(call: Call): boolean {
    try {
      if (call.route.stamp && !call.target) this.retained.keep(call, (call.source as Guest | undefined)?.quota);
    } catch (error) {
      call.fail(error);
    }
    return !call.isSettled;
  }

  override dispatch(call: Call): void {
    super.dispatch(call);
    if (this.observers.size === 0 || !isTopic(call.route) || call.target) return;
    for (const observer of this.observers) observer.published?.(call.route);
  }

  override queueChanged(call: Call, hasJoined: boolean): void {
    for (const observer of this.observers) observer.queueChanged?.(call, hasJoined);
  }

  /**
   * The caller pays, and for a callback that is the caller of the call which lent it. Where the caller is trusted, a
   * restricted holder pays too, and a restricted owner in its place. So no guest can spend another's limit unasked.
   * Throws `LIMIT_EXCEEDED` for a restricted owner's reference that is too costly to pass on.
   */
  payersFor({ source, caller, route, target }: Call, reference: Reference, holder: Link | undefined): Payer[] {
    const isRestrictedHere = (link: Link | undefined): link is Guest =>
      link?.isRestricted === true && (link as Guest).runtime === this;
    const { link: ownersLink } = reference;
    if (isRestrictedHere(ownersLink))
      ownersLink.quota.checkDescription(reference.describedLength, route, ownersLink.context);
    const isCallback = route.verb === Verb.Callback;
    const guest = (isCallback ? target!.link : source) as Guest | undefined;
    const context = isCallback ? target!.context : caller;
    const payers: Payer[] = guest ? [[guest.quotaOf(context), route, context]] : [];
    if (guest && !guest.isTrusted(context)) return payers;
    const restricted = [ownersLink, holder]
      .filter(isRestrictedHere)
      .map(({ quota, context: own }): Payer => [quota, route, own]);
    return isRestrictedHere(ownersLink) ? restricted : [...payers, ...restricted];
  }

  override awaitsReplacement(call: Call): boolean {
    return this.recoveries.holdsUp(call);
  }

  isBystander({ route }: Call, entry: Entry): boolean {
    return entry.kind === EntryKind.Subscriber && !responds(entry as Subscription, route.name);
  }

  callFailed({ route, caller, target, mayHaveRun }: Call, error: unknown): void {
    if (this.closed || !this.events.has('undelivered')) return;
    tellUndelivered(this.events, traceKind(route), traceName(route, target), caller, error, !mayHaveRun);
  }

  /** Somebody's permissions have changed, so calls may now have other receivers than before. */
  reconsider(): void {
    this.lastSelection = undefined;
    for (const name of this.scheduler.queues.keys()) this.scheduler.wake(name);
  }

  wentUnanswered(call: Call, error: unknown): void {
    const { verb, scope } = call.route;
    const name = verb === Verb.Request && answerTopics(call).error;
    if (!name || policyOf(call)?.covers('publish', name) === false) return;
    const route: Route = { verb: Verb.Emit, name, method: '', timeout: this.timeout, scope, purpose: Purpose.Notice };
    new Emission(this, route, new Payload([error]), call.caller).start();
  }

  override explain(call: Call): string {
    return super.explain(call, (method) => policyOf(call)?.mayCall(call.route.name, method) ?? true);
  }

  override close(): void {
    super.close();
    for (const topic of this.retained.messages.keys()) this.retained.delete(topic);
  }

  /** Deliveries are traced only while somebody listens. */
  protected override listenersChanged(): void {
    this.trace = this.events.has('trace') ? emitTrace : undefined;
  }

  protected override substitutesFor(target: Service): Service[] | undefined {
    for (const observer of this.observers) {
      const substitutes = observer.substitutesFor?.(target);
      if (substitutes) return substitutes;
    }
    return undefined;
  }

  protected reaches(call: Call, entry: TableEntry, route = call.route): boolean {
    if (entry instanceof Subscription && entry.answers !== undefined) {
      // One request's timeout is not the answer to another.
      if (route.purpose === Purpose.Notice) return false;
      // What a restricted context publishes answers a request only if it may respond to that.
      return policyOf(call)?.covers('respond', entry.answers) ?? true;
    }
    if (!entry.link) return true;
    if (this.gate.extendsTo(entry.context) && !this.mayPassGate(call)) return false;
    if (this.isInThisTab(entry)) return !call.hasOwnReceivers || entry.link !== call.source;
    return this.mayPassGate(call) && this.shares(route);
  }

  /** The caller's own context first, then in the order in which they became known. For a call to one, the nearest. */
  protected override arrange({ route, caller, source }: Call, entries: TableEntry[]): TableEntry[] {
    const ordered = source ? entries : [...entries.filter(({ link }) => !link), ...entries.filter(({ link }) => link)];
    return isSingle(route) ? nearest(caller, ordered) : ordered;
  }

  protected crossesGate({ route }: Call): boolean {
    return this.gate.isExtended || this.shares(route);
  }

  protected receiversBeyondGate(call: Call): Entry[] {
    // Listeners for a request's answer have had it already.
    return this.select(call).filter(
      (entry) =>
        (!this.isInThisTab(entry) || this.gate.extendsTo(entry.context)) &&
        (entry as Subscription).answers === undefined,
    );
  }

  protected placeElsewhere(call: Call): boolean {
    const { route, caller } = call;
    if (route.verb !== Verb.Request || !this.#mayAsk(call)) return false;
    const subscribers = [...this.table.topics.literal.of(route.name)].filter(
      (entry) =>
        responds(entry, route.name) && isAddressed(route, caller, entry) && this.reaches(call, entry, askRoute(route)),
    );
    if (subscribers.length === 0) return false;
    call.stopWaiting();
    new AskSubscribers(call, subscribers).start();
    return true;
  }

  protected override mustWaitForReturnedCalls(call: Call, chosen: Service): boolean {
    return this.#returningCalls.mustWaitFor(call, chosen);
  }

  protected override laneKeyOf(call: Call): string {
    return call.source ? `${call.source.context.id}${call.route.verb === Verb.Request && this.#mayAsk(call)}` : '';
  }

  #mayAsk(call: Call): boolean {
    // Topics that cannot be worked out are reported as such when the request is asked.
    return policyOf(call)?.lacksToAsk(call.route.name, answerTopics(call)) === undefined;
  }
}
