// The builds of the library that this context has loaded. Only mixed runs add a released one.
import * as library from 'overlord-mediator';
import * as light from 'overlord-mediator/light';
import { attachChild } from 'overlord-mediator/nested';
import { attachClients, serviceWorkerEndpoint } from 'overlord-mediator/service-worker';
import { joinTabs } from 'overlord-mediator/tabs';

export const builds = { current: { ...library, attachChild, attachClients, joinTabs, serviceWorkerEndpoint } };

/** As the current build, but its spokes are light ones. */
builds.light = { ...builds.current, ...light };

/** `dist` is the URL of a build's folder, and `further` names the entry points that are wanted beside the usual two. */
export async function loadReleased(dist, ...further) {
  const entries = await Promise.all(['.', 'tabs', ...further].map((folder) => import(`${dist}/${folder}/index.js`)));
  builds.released = Object.assign({}, ...entries);
}
