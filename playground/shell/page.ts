import { currentCall } from 'overlord-mediator';
import { onPress } from '../common/buttons.js';
import { byId } from '../common/dom.js';
import { reloadFrame } from '../common/frames.js';
import { startPage } from '../common/page.js';
import { applyTheme, type App } from './schema.js';

const hub = startPage<App>('shell');
const items: string[] = [];
let theme: 'light' | 'dark' = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';

/** The message is retained, so that a frame that is reloaded knows the cart. */
function announceCart(): void {
  hub.emit({ topic: 'cart:changed', retain: true }, [...items]);
}

function showCart(content: string[]): void {
  const amounts = new Map<string, number>();
  for (const item of content) amounts.set(item, (amounts.get(item) ?? 0) + 1);
  const lines = Array.from(amounts, ([item, amount]) => (amount > 1 ? `${amount} × ${item}` : item));
  byId('cart').textContent = lines.join(', ') || 'empty';
}

hub.register('cart', {
  add(item) {
    // A permission says who may call. What they pass is still theirs, and needs checking.
    if (typeof item !== 'string') throw new TypeError('An item is a string');
    items.push(`${item.slice(0, 40)} (from ${currentCall().caller.name})`);
    announceCart();
    return items.length;
  },
  checkout() {
    const receipt = `Ordered ${items.splice(0).length} item(s).`;
    announceCart();
    return receipt;
  },
});
hub.respond('session', () => 'a secret token');
hub.subscribe('cart:changed', showCart);
hub.subscribe('theme', applyTheme);
hub.emit({ topic: 'theme', retain: true }, theme);
byId('theme').addEventListener('click', () => {
  theme = theme === 'dark' ? 'light' : 'dark';
  hub.emit({ topic: 'theme', retain: true }, theme);
});

hub.attach(byId<HTMLIFrameElement>('catalogue'), { name: 'catalogue' });
hub.attach(byId<HTMLIFrameElement>('advert'), {
  name: 'advert',
  origin: 'null',
  allow: { call: { cart: ['add'] }, subscribe: ['theme'] },
});

// An attachment outlives its frame's document, so the new one connects by itself.
for (const name of ['catalogue', 'advert'])
  onPress(byId(`reload-${name}`), () => reloadFrame(byId<HTMLIFrameElement>(name)));
