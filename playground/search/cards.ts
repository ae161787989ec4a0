import type { Outcome } from 'overlord-mediator';
import { byId, make } from '../common/dom.js';
import { describeError } from '../common/text.js';

/** The cards keep this order, whoever connects first. */
const searchers = ['page', 'products', 'recipes', 'help'];

function card(className: string, name: string, verdict: HTMLElement, content: HTMLElement): HTMLElement {
  return make('section', `card ${className}`, make('h2', '', name, verdict), content);
}

function outcomeCard(name: string, outcome: Outcome<string[]> | undefined): HTMLElement {
  if (!outcome) {
    const explanation = make('p', 'quiet', 'The search runs again when it joins.');
    return card('missing', name, make('span', 'quiet', 'not connected'), explanation);
  }
  const { kind } = outcome.context;
  if (outcome.status === 'rejected') {
    const reason = make('p', 'bad', describeError(outcome.reason));
    return card('rejected', name, make('span', 'bad', `${kind} failed`), reason);
  }
  const hits = outcome.value.map((hit) => make('li', '', hit));
  const content = hits.length > 0 ? make('ul', '', ...hits) : make('p', 'quiet', 'Nothing matches.');
  return card('fulfilled', name, make('span', 'good', `${kind} answered`), content);
}

/** `earlier` is the search that this one repeats. Its failures stay in sight, or a quick recovery would hide them. */
export function showOutcomes(outcomes: Outcome<string[]>[], earlier: Outcome<string[]>[]): void {
  const outcomeOf = (name: string, all: Outcome<string[]>[]) => all.find(({ context }) => context.name === name);
  const cards = searchers.map((name) => {
    const outcome = outcomeOf(name, outcomes);
    const before = outcomeOf(name, earlier);
    const element = outcomeCard(name, outcome);
    if (before?.status === 'rejected' && outcome?.status !== 'rejected')
      element.append(make('p', 'quiet bad earlier', `Before that, ${describeError(before.reason)}`));
    return element;
  });
  byId('results').replaceChildren(...cards);

  const failed = outcomes.filter(({ status }) => status === 'rejected').length;
  const missing = searchers.filter((name) => !outcomeOf(name, outcomes));
  const absence = missing.length > 0 ? `; not connected: ${missing.join(', ')}` : '';
  byId('status').textContent = `${outcomes.length - failed} answered, ${failed} failed${absence}`;
}
