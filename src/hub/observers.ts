import type { Call } from '../core/calls/call.js';
import type { Service, TableEntry } from '../core/table/entry.js';
import type { EntryDescription, Route } from '../protocol/protocol.js';

// The seams by which plug-ins follow a hub's work and take part in it. Every method is optional.

/** Takes part in a hub's routing, for as long as it is in `HubRouter.observers`. */
export interface HubObserver {
  /** Whether sends on this route may go to other hubs too. */
  shares?(route: Route): boolean;
  /** A topic's message that began in this tab has been handed out, or is held at the gate. */
  published?(route: Route): void;
  /** A topic's retained message is about to be cleared in this tab. */
  clearing?(topic: string): void;
  /** A call has joined a queue, or has left one. An observer may fail a call that has just joined. */
  queueChanged?(call: Call, hasJoined: boolean): void;
  /** The receivers, this one among them, that may take a call which another hub has sent to it. */
  substitutesFor?(service: Service): Service[] | undefined;
}

/** Follows one link of a hub. */
export interface LinkObserver {
  /** Sees each entry of the other side just before it is listed, and may change it or throw a refusal. */
  entryOffered?(entry: TableEntry): void;
  entryRefused?(description: EntryDescription, error: unknown): void;
  /** Any call or message has been sent to the other side. */
  sent?(route: Route): void;
  /** A delivery whose outcome is awaited has been made for the other side. */
  delivering?(call: Call): DeliveryObserver;
}

/** Follows one delivery. */
export interface DeliveryObserver {
  /** The caller has stopped waiting, but the receiver is still at work and keeps its slot. */
  abandoned(): void;
  /** Nothing more passes between caller and receiver. This may be called more than once. */
  closed?(): void;
  /** The receiver's work has ended. */
  stopped(): void;
}

/** Follows an attachment that a plug-in has made on the application's behalf. */
export interface AttachmentObserver<Peer> {
  /** The attached context has connected, for the first time or anew. */
  linked(peer: Peer): void;
  /** One of its children has, or one of theirs. */
  childLinked(peer: Peer): void;
  /** The endpoint has failed, or has gone for good. Returns whether the observer has reported that. */
  failed(why: string, cause: unknown, isFinal: boolean): boolean;
}
