// Who is at the other end of a port, and what they may do. All of it comes from the browser, and none from the sender.
import { isCount, isFunction } from '../../support/values.js';
import type { ExtensionOptions, ExtensionSender } from '../../types/extension.js';
import type { AttachOptions } from '../../types/options.js';
import type { ContextInfo } from '../../types/results.js';

export interface Applicant {
  readonly sender: ExtensionSender;
  /** One of the extension's own pages, as opposed to a content script. */
  readonly isOwn: boolean;
  readonly name: string;
  readonly facts: Pick<ContextInfo, 'origin' | 'tabId' | 'frameId'>;
}

/** An own page has a `tab` too if it is shown in one, so only the origin tells it from a content script. */
export function identify(sender: ExtensionSender, ownOrigin: string): Applicant {
  const { origin, url, tab, frameId } = sender;
  const isOwn = origin === ownOrigin;
  const path = isOwn && url ? new URL(url).pathname.slice(1) : '';
  return {
    sender,
    isOwn,
    name: isOwn ? path || 'page' : `tab:${tab?.id}:${frameId}`,
    facts: {
      ...(origin !== undefined && { origin }),
      ...(isCount(tab?.id) && isCount(frameId) && { tabId: tab.id, frameId }),
    },
  };
}

/** Nothing, for one that is refused. Throws what the application's function throws. */
export function rightsOf({ sender, isOwn }: Applicant, allow: ExtensionOptions['allow']): AttachOptions['allow'] {
  if (isFunction(allow)) return allow(sender, isOwn) as AttachOptions['allow'];
  return isOwn ? 'all' : (allow as AttachOptions['allow']);
}
