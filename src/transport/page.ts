import { ignore } from '../support/values.js';
import { isWindowScope, listenTo, type Channel } from './channel.js';

/** Tells when this page is hidden away from the channel's other side, and when it is shown again. Returns how to stop. */
export function followPage(channel: Channel, onChange: (isHidden: boolean) => void): () => void {
  if (!isWindowScope() || channel.followsPage) return ignore;
  // A dedicated worker, and the frames of a page, go into the back/forward cache and return together with the page.
  const sharesFate = (event: PageTransitionEvent): boolean =>
    channel.kind === 'frame' ? event.persisted : channel.kind === 'worker' && !channel.isSilent;
  let isHidden = false;
  return listenTo(globalThis, {
    pagehide: (event: PageTransitionEvent) => sharesFate(event) || onChange((isHidden = true)),
    pageshow: () => isHidden && onChange((isHidden = false)),
  });
}
