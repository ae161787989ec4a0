// This frame has a worker of its own, and a light spoke can have no children.
import { connect } from 'overlord-mediator';
import { attachChild } from 'overlord-mediator/nested';
import { onPress, setEnabled } from '../common/buttons.js';
import { byId, make } from '../common/dom.js';
import { describeError } from '../common/text.js';
import { applyTheme, type App } from './schema.js';

const spoke = connect<App>();
const cart = spoke.getFacade('cart', { mode: 'one' });
const checkoutButton = byId('checkout');

function showReceipt(text: string, tone: 'good' | 'bad' = 'good'): void {
  byId('receipt').replaceChildren(make('span', tone, text));
}

function showError(error: unknown): void {
  showReceipt(describeError(error), 'bad');
}

attachChild(spoke, new Worker(new URL('./prices.ts', import.meta.url), { type: 'module' }), { name: 'prices' });
const prices = spoke.getFacade('prices', { mode: 'one' });

spoke.subscribe('theme', applyTheme);
spoke.subscribe('cart:changed', (items) => {
  setEnabled(checkoutButton, items.length > 0);
  if (items.length > 0) showReceipt('');
});
for (const product of ['Steel kettle', 'Glass teapot', 'Green tea']) {
  const add = Object.assign(make('button', '', 'Add'), { ariaLabel: `Add ${product}` });
  // Here every click counts, however quick.
  add.addEventListener('click', () => void cart.add(product).catch(showError));
  const price = make('span', 'quiet price');
  prices.of(product).then((text) => (price.textContent = text), showError);
  byId('products').append(make('li', '', product, price, add));
}
onPress(checkoutButton, () => {
  setEnabled(checkoutButton, false);
  cart.checkout().then(showReceipt, (error: unknown) => {
    showError(error);
    setEnabled(checkoutButton, true);
  });
});
