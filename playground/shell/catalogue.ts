import { connect } from 'overlord-mediator';
import { attachChild } from 'overlord-mediator/nested';
import { byId, describeError, make } from '../common/dom.js';
import { applyTheme, type App } from './schema.js';

const spoke = connect<App>();
const cart = spoke.getFacade('cart', { mode: 'one' });
const show = (text: string): string => (byId('receipt').textContent = text);
const showError = (error: unknown): string => show(describeError(error));

attachChild(spoke, new Worker(new URL('./prices.ts', import.meta.url), { type: 'module' }), { name: 'prices' });
const prices = spoke.getFacade('prices', { mode: 'one' });

spoke.subscribe('theme', applyTheme);
for (const product of ['Steel kettle', 'Glass teapot', 'Green tea']) {
  const add = Object.assign(make('button', '', 'Add'), { ariaLabel: `Add ${product}` });
  add.addEventListener('click', () => void cart.add(product).catch(showError));
  const price = make('span', 'quiet price');
  prices.of(product).then((text) => (price.textContent = text), showError);
  byId('products').append(make('li', '', product, price, add));
}
byId('checkout').addEventListener('click', () => void cart.checkout().then(show, showError));
