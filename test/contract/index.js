import './calls.js';
import './connections.js';
import './endings.js';
import './facades.js';
import './leadership.js';
import './permissions.js';
import './pools.js';
import './registries.js';
import './requests.js';
import './retained.js';
import './services.js';
import './tabs.js';
import './topics.js';
import './values.js';
import './windows.js';

export { listCases, listPortableCases, scenarios } from './scenario.js';
