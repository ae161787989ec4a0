export { createHub } from './hub/create-hub.js';
export { mediate } from './classic/mediate/mediate.js';
export { currentCall } from './core/mediator/current-call.js';
export { withOptions } from './core/mediator/with-options.js';
export { release, remote, whenReleased } from './core/references/public.js';
export { connect } from './spoke/connect.js';
export { MediatorError } from './support/errors.js';
export { PublicError } from './support/public-error.js';
export { transfer } from './protocol/values/transfer.js';

export type { MediateConfig } from './types/mediate.js';
export type { Handle, Hub, Mediator, Spoke } from './types/mediator.js';
export type {
  AttachOptions,
  Codec,
  ConnectOptions,
  FacadeOptions,
  HubOptions,
  Limits,
  MediatorOptions,
  OriginRule,
  Permissions,
  PublishOptions,
  RegisterOptions,
  RequestOptions,
  SendOptions,
  ServeOptions,
} from './types/options.js';
export type { IncomingCall, Meta, Middleware, OutgoingCall } from './types/middleware.js';
export type { Undelivered } from './types/undelivered.js';
export type { Endpoint } from './types/platform.js';
export type { AnyRemote } from './types/remote-brand.js';
export type { Remote, RemoteOptions } from './types/remote.js';
export type { ContextInfo, DebugInfo, Facade, Gathered, Mode, Outcome, Trace } from './types/results.js';
export type { ApiName, ApiOf, Implementation, RequestName, Schema, TopicArgs, TopicName } from './types/schema.js';
