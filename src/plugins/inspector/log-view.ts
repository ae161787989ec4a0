import type { HubRouter } from '../../plugin-api.js';
import type { Trace } from '../../types/results.js';
import { element, note, span, type Child } from './dom.js';
import { preview } from './preview.js';
import { contextChip } from './registry-views.js';
import type { Traffic } from './traffic.js';

const mostRows = 100;

export interface LogView {
  /** Stays in place while the rows are redrawn, so that it keeps the focus. */
  readonly toolbar: HTMLElement;
  /** Changes whenever the rows would. */
  state(): string;
  draw(): Child[];
}

function formatDuration(milliseconds: number): string {
  return milliseconds < 1000
    ? `${milliseconds.toFixed(milliseconds < 10 ? 1 : 0)} ms`
    : `${(milliseconds / 1000).toFixed(1)} s`;
}

export function createLogView(router: HubRouter, traffic: Traffic, redraw: () => void): LogView {
  const filter = element('input', {
    type: 'search',
    placeholder: 'Filter by name, context or error',
    'aria-label': 'Filter deliveries',
  });
  const failuresOnly = element('input', { type: 'checkbox' });
  const pause = element('input', { type: 'checkbox' });
  const clear = element('button', { type: 'button' }, 'Clear');
  const toolbar = element(
    'div',
    { class: 'toolbar' },
    filter,
    element('label', {}, failuresOnly, 'Failures'),
    element('label', {}, pause, 'Pause'),
    clear,
  );
  let frozen: Record<'all' | 'failures', Trace[]> | undefined;
  let edits = 0;
  const edited = (): void => {
    frozen = pause.checked ? (frozen ?? { all: traffic.latest(false), failures: traffic.latest(true) }) : undefined;
    edits++;
    redraw();
  };
  toolbar.addEventListener('input', edited);
  clear.addEventListener('click', () => {
    traffic.clear();
    frozen = undefined;
    edited();
  });

  const reasonOf = (trace: Trace): string => (trace.status === 'rejected' ? preview(trace.reason) : '');
  const drawRow = (trace: Trace): HTMLElement =>
    element(
      'li',
      { class: `delivery ${trace.status}` },
      span('kind', trace.kind),
      element('code', {}, trace.name),
      span('path', contextChip(router, trace.from), span('arrow', '→'), contextChip(router, trace.to)),
      span('duration', formatDuration(trace.duration)),
      trace.status === 'rejected' ? span('reason', reasonOf(trace)) : '',
    );

  return {
    toolbar,
    state: () => `${edits}:${frozen ? '' : traffic.total}`,
    draw() {
      const words = filter.value.toLowerCase().split(/\s+/);
      const traces = frozen?.[failuresOnly.checked ? 'failures' : 'all'] ?? traffic.latest(failuresOnly.checked);
      const shown = traces.filter((trace) => {
        const text = [trace.kind, trace.name, trace.from.name, trace.to.name, reasonOf(trace)].join(' ').toLowerCase();
        return words.every((word) => text.includes(word));
      });
      if (shown.length === 0) return [note(traffic.total === 0 ? 'No deliveries yet.' : 'No recent delivery matches.')];
      const list = element(
        'ol',
        { 'aria-label': 'Deliveries, newest first' },
        ...shown.slice(0, mostRows).map(drawRow),
      );
      return shown.length > mostRows ? [list, note(`The newest ${mostRows} are shown.`)] : [list];
    },
  };
}
