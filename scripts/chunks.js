// Which source modules share a published file. Every module is in exactly one file, so all entry points share one copy
// of its state. Files are few, because each costs a request in a page without a bundler, and time in a new thread. They
// are cut where applications differ, so that a bundler can drop a whole file that an application does not use.
import { join, relative, sep } from 'node:path';
import { root } from './run.js';

/** Gives a module's path within `src`, with forward slashes on every platform. */
export const sourcePath = (id) => relative(join(root, 'src'), id).replaceAll(sep, '/');

const isIn = (id, ...folders) => folders.some((folder) => sourcePath(id).startsWith(`${folder}/`));

/** Whether the light spoke imports the module, directly or not. It loads only the base, which holds nothing else. */
function isUsedByLight(id, graph) {
  return graph
    .getModuleInfo(id)
    .importers.some((importer) => isIn(importer, 'light') || isUsedByLight(importer, graph));
}

const chunks = {
  base: (id, graph) => !isIn(id, 'light') && isUsedByLight(id, graph),
  core: (id) => isIn(id, 'core', 'support', 'protocol', 'transport'),
  hub: (id) => isIn(id, 'hub'),
  spoke: (id) => isIn(id, 'spoke'),
  'text-channel': (id) => isIn(id, 'plugins/shared/text'),
  'sleeping-hub': (id) => isIn(id, 'plugins/shared/sleeping-hub'),
  mediate: (id) => isIn(id, 'classic/mediate'),
};

/**
 * Rolldown's groups. A module goes to the first chunk that claims it or claims one of its importers, so a chunk imports
 * only earlier ones. Any other module goes into its entry point's file, or into a chunk if entry points share it.
 */
export const groups = Object.entries(chunks).map(([name, claims], index, all) => ({
  name: (id, graph) => (claims(id, graph) ? name : null),
  debugName: name,
  priority: all.length - index,
}));
