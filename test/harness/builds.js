// The builds of the library that this context has loaded. Only mixed runs add the released one.
import * as library from 'overlord-mediator';
import { joinTabs } from 'overlord-mediator/tabs';

export const builds = { current: { ...library, joinTabs } };

/** `dist` is the URL of a build's folder. */
export async function loadReleased(dist) {
  const entries = await Promise.all(['index.js', 'tabs/index.js'].map((file) => import(`${dist}/${file}`)));
  builds.released = Object.assign({}, ...entries);
}
