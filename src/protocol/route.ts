// What follows from a route's verb.
import { EntryKind, Verb, type Route } from './protocol.js';

export function isTopic({ verb }: Route): boolean {
  return verb === Verb.Publish || verb === Verb.Emit;
}

/** Goes to one receiver, so it takes a slot and its arguments can be moved. */
export function isSingle({ verb }: Route): boolean {
  return (verb >= Verb.One && verb <= Verb.Callback) || verb === Verb.Reference;
}

/** Waits when there is no receiver. */
export function waitsForReceiver({ verb }: Route): boolean {
  return verb >= Verb.First && verb <= Verb.Request;
}

/** Takes callbacks, signals and references along. */
export function carriesCallbacks(route: Route): boolean {
  return !isTopic(route);
}

/** May be answered with a stream. */
export function mayStream({ verb }: Route): boolean {
  return verb <= Verb.Request || verb === Verb.Reference;
}

export function receiverKind({ verb }: Route): EntryKind {
  if (verb <= Verb.One) return EntryKind.Implementation;
  if (verb === Verb.Request) return EntryKind.Responder;
  if (verb === Verb.Reference) return EntryKind.Reference;
  return verb === Verb.Callback ? EntryKind.Callback : EntryKind.Subscriber;
}

/** How errors name a call. */
export function describeRoute(route: Route): string {
  const { verb, name, method } = route;
  if (verb <= Verb.One) return `${name}.${method}`;
  if (verb === Verb.Callback) return `A callback of ${name}`;
  if (verb === Verb.Reference) return method ? `${method} of a reference from "${name}"` : `A reference from "${name}"`;
  return `${verb === Verb.Request ? 'request' : verb === Verb.Publish ? 'publish' : 'emit'}("${name}")`;
}
