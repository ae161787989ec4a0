// Adds the released build to a bundle. The server tells the bundler where it is.
import * as library from 'released/index.js';
import { attachChild } from 'released/nested/index.js';
import { createPool } from 'released/pool/index.js';
import { joinTabs } from 'released/tabs/index.js';
import { builds } from '../../test/harness/builds.js';

builds.released = { ...library, attachChild, createPool, joinTabs };
