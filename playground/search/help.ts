import { connect } from 'overlord-mediator/light';
import { byId } from '../common/dom.js';
import { otherOrigin } from '../common/frames.js';
import { searchIn, type App } from './schema.js';

const articles = ['How to descale a kettle', 'How long to steep green tea', 'Return an order', 'Cleaning a teapot'];

const spoke = connect<App>({ origin: otherOrigin() });
spoke.register('search', searchIn(articles));
byId('about').textContent = `A frame from ${location.origin}, connected as ${spoke.id.slice(0, 6)}`;
