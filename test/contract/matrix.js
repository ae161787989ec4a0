// Which cases run where. `npm test` runs each `core`, and `npm run test:all` adds each `rest`.
import {
  everyDirection,
  isSingle,
  listCases,
  listMixedCases,
  listPairCases,
  listPortableCases,
  sides,
  tagged,
  untagged,
} from './index.js';

export const nodeTransports = ['worker', 'port'];
export const browserTransports = [
  'cross-origin frame',
  'worker',
  'classic worker',
  'shared worker',
  'port',
  'frame',
  'sandboxed frame',
  'popup',
];

/** Spoke to spoke uses a transport both ways, so only these transports run the other directions too. */
const inEveryDirection = ['worker', 'cross-origin frame'];
const listOver = (transport) => listCases(transport, inEveryDirection.includes(transport) ? everyDirection : undefined);

/** The same cases with light spokes, less those that need what these lack. */
const withLightSpokes = (cases) =>
  cases
    .filter(untagged('needs a full spoke', 'references', 'codecs', 'middleware', 'no spoke'))
    .map((testCase) => ({ ...testCase, isLight: true, title: `light > ${testCase.title}` }));

/** What every runtime with `node:worker_threads` runs. */
export const threadCases = nodeTransports.flatMap(listOver);

/** What every browser engine runs. */
export const browserCases = [...browserTransports.flatMap(listOver), ...listPairCases('frame', 'client to client')];

function divide(cases, isCore) {
  return { core: cases.filter(isCore), rest: cases.filter((testCase) => !isCore(testCase)) };
}

export const node = divide(
  [...threadCases, ...listPairCases('worker', 'child to child')],
  ({ transport, direction = 'spoke to spoke' }) =>
    transport === 'worker' && ['spoke to spoke', 'across tabs'].includes(direction),
);

export const lightInNode = divide(
  withLightSpokes([...listCases('worker'), ...listPairCases('port', 'child to child').filter(tagged('portable'))]),
  ({ direction, tags }) => direction === 'spoke to spoke' && tags.includes('portable'),
);

const isAboutValues = tagged('portable', 'references', 'codecs');
const overEndpoint = (transport) => listCases(transport, ['hub to spoke']).filter(untagged('needs a port'));

/** The transports of overlord-mediator/endpoints. Those that differ from another only in how values go run only these. */
export const endpoints = divide(
  [
    ...listCases('text').filter(untagged('needs a port')),
    ...overEndpoint('process'),
    ...['advanced process', 'cloning transport'].flatMap(overEndpoint).filter(tagged('portable')),
  ],
  (testCase) => testCase.transport === 'text' && isAboutValues(testCase),
);

// Joining takes most of a second on this bus, so only the scenarios about tabs use it.
export const inProcess = divide(
  listCases('worker', ['hub to spoke', 'spoke to hub', 'spoke to spoke'])
    .filter(untagged('needs threads', 'needs native channel'))
    .map((testCase) => ({ ...testCase, bus: 'in process' })),
  (testCase) => testCase.direction === 'spoke to spoke' || (isSingle(testCase) && !testCase.tags.includes('tabs')),
);

/** Each scenario over the first of the browser's transports that it can use. */
function isFirstInBrowser({ index, transport, direction = 'spoke to spoke' }) {
  return direction === 'spoke to spoke' && transport === browserCases.find((other) => other.index === index).transport;
}

export const chromium = divide(
  [...browserCases, ...listPortableCases('idb'), ...listPairCases('cross-origin frame', 'child to child')],
  isFirstInBrowser,
);

export const lightInChromium = divide(
  withLightSpokes([
    ...listCases('cross-origin frame'),
    ...['worker', 'port', 'popup']
      .flatMap((transport) => listCases(transport).filter(isSingle))
      .filter(untagged('tabs')),
  ]),
  ({ transport, tags }) => transport === 'cross-origin frame' && tags.includes('portable'),
);

/** A page on plain HTTP has no Web Locks, which matters to tabs alone. */
export const plainHttp = { core: [], rest: listCases('worker', ['across tabs']).filter(usesTabs) };

function usesTabs({ direction, tags }) {
  return direction === 'across tabs' || tags.includes('tabs');
}

/** Node runs the whole suite against the latest release, and against 0.1.0 what differs in its wire. */
export function listMixedInNode(version, side) {
  const cases = listMixedCases(version, side, 'worker');
  if (version !== '0.1.0') return cases;
  const staysAtHub = ({ direction }) => direction === 'hub to spoke' || direction === 'spoke to hub';
  return cases.filter(tagged('old wire')).filter((testCase) => !staysAtHub(testCase));
}

/** Chromium adds what Node lacks: windows, its own cloning, and tabs with Web Locks. */
export function listMixedInChromium(version) {
  const carriesValues = ({ direction, tags }) => direction === 'spoke to spoke' && tags.includes('portable');
  return sides.flatMap((side) =>
    side === 'tab'
      ? listMixedCases(version, side, 'worker').filter(isSingle)
      : listMixedCases(version, side, 'cross-origin frame').filter((given) => isSingle(given) || carriesValues(given)),
  );
}
