// A call carries its route as JSON. Text is cheaper to post than an object, and a receiver can tell that it is the
// same as before, so a route is written once and checked once however many calls take it.
import { isString } from '../support/values.js';
import { expect, parseRoute } from './parse.js';
import { Verb, type Route } from './protocol.js';

const maxCachedRoutes = 256;
const maxCachedLength = 512;

const texts = new WeakMap<Route, string>();
const routes = new Map<string, Route>();
let lastRoute: Route | undefined;
let lastText = '';

export function routeToText(route: Route): string {
  if (route !== lastRoute) {
    lastRoute = route;
    const known = texts.get(route);
    lastText = known ?? JSON.stringify(route);
    // Each reference has routes of its own. A WeakMap grows to hold all those made between two full collections, and stays so large.
    if (!known && route.verb !== Verb.Reference) texts.set(route, lastText);
  }
  return lastText;
}

export function routeFromText(text: unknown): Route {
  expect(isString(text));
  let route = routes.get(text);
  if (route) return route;
  const posted = JSON.parse(text) as Record<string, unknown>;
  // That is how JSON writes Infinity.
  if (posted.timeout === null) posted.timeout = Infinity;
  if (posted.retries === null) posted.retries = Infinity;
  route = parseRoute(posted);
  if (routes.size >= maxCachedRoutes) routes.clear();
  if (text.length <= maxCachedLength) routes.set(text, route);
  return route;
}

let lastQueuedRoute: Route | undefined;
let lastDestination = '';

/** All of a route that decides which receivers of its name a call can go to, and nothing else, so that lanes stay few. */
export function destinationOf(route: Route): string {
  if (route !== lastQueuedRoute) lastDestination = JSON.stringify([route.verb, route.method, route.scope, route.to]);
  lastQueuedRoute = route;
  return lastDestination;
}
