// What follows from a route's verb.
import { EntryKind, Verb, type Route } from './protocol.js';

export function isTopic({ verb }: Route): boolean {
  return verb >= Verb.Publish;
}

/** Goes to one receiver, so it takes a slot and its arguments can be moved. */
export function isSingle({ verb }: Route): boolean {
  return verb >= Verb.One && verb <= Verb.Callback;
}

/** Waits when there is no receiver. */
export function waitsForReceiver({ verb }: Route): boolean {
  return verb >= Verb.First && verb <= Verb.Request;
}

/** Takes callbacks and signals along. */
export function carriesCallbacks({ verb }: Route): boolean {
  return verb <= Verb.Callback;
}

/** May be answered with a stream. */
export function mayStream({ verb }: Route): boolean {
  return verb <= Verb.Request;
}

export function receiverKind({ verb }: Route): EntryKind {
  if (verb <= Verb.One) return EntryKind.Implementation;
  if (verb === Verb.Request) return EntryKind.Responder;
  return verb === Verb.Callback ? EntryKind.Callback : EntryKind.Subscriber;
}

/** How errors name a call. */
export function describeRoute(route: Route): string {
  const { verb, name, method } = route;
  if (verb <= Verb.One) return `${name}.${method}`;
  if (verb === Verb.Callback) return `A callback of ${name}`;
  return `${verb === Verb.Request ? 'request' : verb === Verb.Publish ? 'publish' : 'emit'}("${name}")`;
}
