import { listCases, listPairCases } from '../../test/contract/index.js';

const transports = [
  'worker',
  'classic worker',
  'shared worker',
  'port',
  'frame',
  'cross-origin frame',
  'sandboxed frame',
  'popup',
];

/** The contract suite, as every engine runs it. */
export const browserCases = [
  ...listCases(transports, ['worker', 'cross-origin frame']),
  ...listPairCases('frame', 'client to client'),
];
