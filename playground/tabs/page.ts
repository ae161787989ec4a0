import type { ContextInfo, Handle } from 'overlord-mediator';
import { sharedState } from 'overlord-mediator/state';
import { joinTabs } from 'overlord-mediator/tabs';
import { ignoreRepeats, onPress, setEnabled } from '../common/buttons.js';
import { byId, make } from '../common/dom.js';
import { randomTabName, startPage } from '../common/page.js';

interface App {
  topics: { theme: [name: string]; tick: [count: number] };
}

const hub = startPage<App>(randomTabName());
const tabs = joinTabs(hub, { share: { topics: ['theme', 'tick'] } });
const theme = sharedState(hub, 'theme', 'system');
const ticks = sharedState(hub, 'tick', 0);
const themeChoice = byId<HTMLSelectElement>('theme');
const resign = byId('resign');
let leader: ContextInfo | null = null;

function showTabs(): void {
  const rows = hub.contexts().map(({ id, name }) => {
    const label = id === hub.id ? `${name} (this one)` : name;
    return make(
      'li',
      '',
      label,
      id === leader?.id ? make('strong', 'good', 'leads') : make('span', 'quiet', 'follows'),
    );
  });
  byId('tabs').replaceChildren(...rows);
  byId('leader').textContent = leader?.name ?? 'nobody yet';
  setEnabled(resign, leader?.id === hub.id);
}

function stand(): Handle {
  return tabs.lead('ticker', (signal) => {
    const timer = setInterval(() => ticks.update((count) => count + 1), 500);
    signal.addEventListener('abort', () => clearInterval(timer));
  });
}

ticks.subscribe((count) => (byId('ticks').textContent = String(count)));
theme.subscribe((name) => {
  document.documentElement.dataset.theme = name;
  themeChoice.value = name;
});
themeChoice.addEventListener('change', () => theme.set(themeChoice.value));

let role = stand();
ignoreRepeats(byId('open'));
onPress(resign, () => {
  role.dispose();
  role = stand();
});
tabs.watchLeader('ticker', (context) => {
  leader = context;
  showTabs();
});
hub.on('join', showTabs);
hub.on('leave', showTabs);
showTabs();
