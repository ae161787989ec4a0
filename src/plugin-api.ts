// All that a plug-in or a bridge may use of core/, hub/ and spoke/. docs/architecture.md explains the seams among these,
// and a test refuses any other way in. This is internal: the package does not export it.

export type { Call } from './core/calls/call.js';
export { closedError, lostError, notCloneableError, ReceiverLost } from './core/calls/failures.js';
export { currentInvocation } from './core/calls/invocation.js';
export { keepsMarksOption } from './core/mediator/apis.js';
export { currentCall } from './core/mediator/current-call.js';
export { channelTo, defineEndpoint } from './core/mediator/endpoints.js';
export { checkOpen, checkUse, setUp, whenRemoved } from './core/mediator/entries.js';
export { internalsOf, type Internals } from './core/mediator/internals.js';
export { startPlugin, type Plugin } from './core/mediator/plugin.js';
export type { Registrar } from './core/mediator/registrar.js';
export type { RemoteDelivery } from './core/peers/remote-delivery.js';
export type { ServedCall } from './core/peers/served-call.js';
export { readMethodNames } from './core/registry/descriptor.js';
export { isPattern, matches, overlaps, readPatternList } from './core/registry/patterns.js';
export { QueuedCall } from './core/routing/queued-call.js';
export type { Router } from './core/routing/router.js';
export { GateState } from './core/scheduler/gate.js';
export { isStream, openStream } from './core/streams/source.js';
export { entryBehind, Subscription, type Service, type TableEntry } from './core/table/entry.js';
export { identityOf } from './core/table/retained-history.js';
export { attach } from './hub/attach.js';
export { presenceEvent, type ContextPresence } from './hub/contexts.js';
export { Guest } from './hub/guest.js';
export { hubRegistrarOf } from './hub/hub-internals.js';
export type { HubRegistrar } from './hub/hub-registrar.js';
export type { HubRouter } from './hub/hub-router.js';
export { countJobs, demandEvent, JobBoard } from './hub/jobs.js';
export { Quota } from './hub/limits.js';
export type { AttachmentObserver, DeliveryObserver, HubObserver } from './hub/observers.js';
export { readPolicy } from './hub/permissions.js';
export type { RetainedMessage } from './hub/retained.js';
export type { SpokePeer } from './hub/spoke-peer.js';
export { dated, isNewer, type Version } from './hub/version.js';
export { notRetainedEvent } from './spoke/own-retained.js';
export type { SpokeRouter } from './spoke/spoke-router.js';
