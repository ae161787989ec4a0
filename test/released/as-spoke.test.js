import { latestVersion } from '../../scripts/released.js';
import { testMixed } from './mixed.js';

await testMixed(latestVersion, 'spoke');
