// The builds of the library that this context has loaded. Only mixed runs add the released one.
import * as library from 'overlord-mediator';
import { attachChild } from 'overlord-mediator/nested';
import { attachClients, serviceWorkerEndpoint } from 'overlord-mediator/service-worker';
import { joinTabs } from 'overlord-mediator/tabs';

export const builds = { current: { ...library, attachChild, attachClients, joinTabs, serviceWorkerEndpoint } };

/** `dist` is the URL of a build's folder. */
export async function loadReleased(dist) {
  const entries = await Promise.all(['index.js', 'tabs/index.js'].map((file) => import(`${dist}/${file}`)));
  builds.released = Object.assign({}, ...entries);
}
