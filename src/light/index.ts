export { currentCall } from '../core/mediator/current-call.js';
export { transfer } from '../protocol/values/transfer.js';
export { MediatorError } from '../support/errors.js';
export { PublicError } from '../support/public-error.js';
export type { LightSpoke } from '../types/light.js';
export { connect } from './connect.js';
