// A case is one run of a scenario: over a transport, and for a pair scenario in a direction. It is plain data.
import { scenarios } from './scenario.js';
import { tagged } from './tags.js';

export const withinTab = ['hub to spoke', 'spoke to hub', 'spoke to spoke'];
export const everyDirection = [...withinTab, 'across tabs'];

export const isPair = ({ direction }) => direction !== undefined;
export const isSingle = ({ direction }) => direction === undefined;

/** Spoke to spoke uses a transport both ways, so that is the default direction. */
export function listCases(transport, directions = ['spoke to spoke']) {
  return scenarios.flatMap((scenario, index) => {
    const { file, name, only, tags } = scenario;
    if (only && !only.includes(transport)) return [];
    return (scenario.isPair ? directions : [undefined]).map((direction) => {
      const title = [transport, direction, file, name].filter(Boolean).join(' > ');
      return { index, transport, direction, tags, title };
    });
  });
}

/** Only the pair scenarios. */
export const listPairCases = (transport, ...directions) => listCases(transport, directions).filter(isPair);

export function listPortableCases(bus) {
  return listPairCases('worker', 'tab to tab')
    .filter(tagged('portable'))
    .map((testCase) => ({ ...testCase, bus, title: `${bus} bus > ${testCase.title}` }));
}
