import { createHub, type Hub, type HubOptions, type Schema } from 'overlord-mediator';
import { mountInspector } from 'overlord-mediator/inspector';
import { byId } from './dom.js';

/** Every page starts with a hub, and the inspector on it. */
export function startPage<S extends Schema>(name: string, options?: HubOptions): Hub<S> {
  const hub = createHub<S>({ ...options, name });
  mountInspector(hub, byId('inspector'));
  return hub;
}

/** A name by which a person can tell this tab from the others. */
export function randomTabName(): string {
  return `tab-${Math.random().toString(36).slice(2, 5)}`;
}
