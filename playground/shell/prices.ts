import { connect } from 'overlord-mediator/light';
import type { App } from './schema.js';

const cents: Record<string, number> = { 'Steel kettle': 3900, 'Glass teapot': 2450, 'Green tea': 680 };
const euros = new Intl.NumberFormat('en', { style: 'currency', currency: 'EUR' });

connect<App>().register('prices', { of: (product) => euros.format((cents[product] ?? 0) / 100) });
