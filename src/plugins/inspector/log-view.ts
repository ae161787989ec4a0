import type { HubRouter } from '../../plugin-api.js';
import { isError } from '../../support/values.js';
import { breakable, element, note, span, type Child } from './dom.js';
import { preview } from './preview.js';
import { contextChip } from './registry-views.js';
import type { LogEntry, Traffic } from './traffic.js';

const mostRows = 100;
const longestName = 200;

export interface LogView {
  /** Stays in place while the rows are redrawn, so that it keeps the focus. */
  readonly toolbar: HTMLElement;
  /** Changes whenever the rows would. */
  state(): string;
  draw(): Child[];
  /** Sets the toolbar so that it hides no failure, and shows nothing else. */
  showFailures(): void;
}

function formatDuration(milliseconds: number): string {
  return milliseconds < 1000
    ? `${milliseconds.toFixed(milliseconds < 10 ? 1 : 0)} ms`
    : `${(milliseconds / 1000).toFixed(1)} s`;
}

function formatTimes(times = 1): string {
  return times > 1 ? `× ${times.toLocaleString('en')}` : '';
}

function reasonOf({ status, reason }: LogEntry): string {
  if (status === 'fulfilled') return '';
  if (status === 'aborted') return `Aborted by its caller: ${preview(reason)}`;
  // Why a worker failed to start is often only in the cause.
  const cause = isError(reason) && reason.cause !== undefined ? ` Cause: ${preview(reason.cause)}` : '';
  return preview(reason) + cause;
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
  let frozen: Record<'all' | 'failures', LogEntry[]> | undefined;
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

  const pathOf = ({ from, to }: LogEntry): Child[] => [
    from ? contextChip(router, from) : '',
    ...(to ? [span('arrow', '→'), contextChip(router, to)] : []),
  ];
  const drawRow = (entry: LogEntry): HTMLElement =>
    element(
      'li',
      { class: `delivery ${entry.status}` },
      span('kind', entry.kind),
      element('code', {}, ...breakable(entry.name.slice(0, longestName))),
      span('path', ...pathOf(entry)),
      span('duration', entry.duration === undefined ? formatTimes(entry.times) : formatDuration(entry.duration)),
      entry.status === 'fulfilled' ? '' : span('reason', reasonOf(entry)),
    );

  return {
    toolbar,
    state: () => `${edits}:${frozen ? '' : traffic.version}`,
    showFailures() {
      filter.value = '';
      pause.checked = false;
      failuresOnly.checked = true;
      edited();
    },
    draw() {
      const words = filter.value.toLowerCase().split(/\s+/);
      const entries = frozen?.[failuresOnly.checked ? 'failures' : 'all'] ?? traffic.latest(failuresOnly.checked);
      const shown = entries.filter((entry) => {
        const text = [entry.kind, entry.name, entry.from?.name, entry.to?.name, reasonOf(entry)]
          .join(' ')
          .toLowerCase();
        return words.every((word) => text.includes(word));
      });
      if (shown.length === 0)
        return [note(traffic.version === 0 ? 'No deliveries yet.' : 'No recent delivery matches.')];
      const list = element(
        'ol',
        { 'aria-label': 'Deliveries, newest first' },
        ...shown.slice(0, mostRows).map(drawRow),
      );
      return shown.length > mostRows ? [list, note(`The newest ${mostRows} are shown.`)] : [list];
    },
  };
}
