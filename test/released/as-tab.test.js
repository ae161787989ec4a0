import { testMixed } from './mixed.js';

await testMixed('tab');
