import { foreign, type WireForm } from '../transport-channel.js';
import { decodeMessage, isMessageText } from './decode.js';
import { encodeMessage, probeValue } from './encode.js';

export const textForm: WireForm = {
  write: (message) => encodeMessage(message),
  read: (data) => (isMessageText(data) ? decodeMessage(data) : foreign),
  probe: probeValue,
};
