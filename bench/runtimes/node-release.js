// Loads the latest release into this thread, in a clone that has it.
import { findRelease, latestVersion } from '../../scripts/released.js';
import { loadReleased } from '../../test/harness/builds.js';

const release = findRelease(latestVersion);
if (release) await loadReleased(release.url('.'), 'pool');
