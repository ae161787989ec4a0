import { connect } from 'overlord-mediator';
import { byId, otherOrigin } from '../common/dom.js';
import { searchIn, type App } from './schema.js';

const articles = ['How to descale a kettle', 'How long to steep green tea', 'Return an order', 'Cleaning a teapot'];

const spoke = connect<App>({ origin: otherOrigin() });
spoke.register('search', searchIn(articles));
byId('about').textContent = `A frame from ${location.origin}, connected as ${spoke.id.slice(0, 6)}`;
