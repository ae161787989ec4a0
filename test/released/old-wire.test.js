import { testMixed } from './mixed.js';

await testMixed('0.1.0', 'hub', 'spoke', 'tab');
