import { isObject } from '../../support/values.js';
import { cloneSample } from '../../transport/greetings.js';
import { decodeMessage, isMessageText } from '../shared/text/decode.js';
import { encodeMessage, probeValue } from '../shared/text/encode.js';
import type { Attachment } from '../shared/text/format.js';
import { foreign, type WireForm } from '../shared/transport-channel.js';

interface Envelope {
  overlord: 'text';
  text: string;
  attachments: Attachment[];
  sample: number | null;
}

/**
 * Messages between processes are text under either `serialization`, because 'advanced' turns a Blob or a URL into `{}`
 * without a word. But under 'advanced', long strings and bytes go beside the text, which saves encoding them.
 *
 * Node does not say which is in use. So greetings go in an envelope with a sample that JSON changes, and each side has
 * had one before it sends a batch.
 */
export class ProcessForm implements WireForm {
  readonly probe = probeValue;
  #isAdvanced = false;

  write(message: unknown): string | Envelope {
    const attachments: Attachment[] = [];
    const text = encodeMessage(message, this.#isAdvanced ? attachments : undefined);
    const needsEnvelope = attachments.length > 0 || !Array.isArray(message);
    return needsEnvelope ? { overlord: 'text', text, attachments, ...cloneSample } : text;
  }

  read(data: unknown): unknown {
    if (isMessageText(data)) return decodeMessage(data);
    if (!isObject(data) || data.overlord !== 'text' || !isMessageText(data.text)) return foreign;
    this.#isAdvanced = Number.isNaN(data.sample);
    return decodeMessage(data.text, data.attachments as unknown[]);
  }
}
