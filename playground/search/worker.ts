import { connect } from 'overlord-mediator/light';
import { searchIn, type App } from './schema.js';

const data: Record<string, string[]> = {
  products: [
    'Steel kettle, 1.7 l',
    'Glass teapot',
    'Green tea sampler',
    'Tea strainer',
    'Coffee grinder',
    'Travel kettle',
  ],
  recipes: ['Iced tea with mint', 'Green tea ice cream', 'Kettle corn', 'Lemon tea cake', 'Cold-brew coffee'],
};

connect<App>().register('search', searchIn(data[self.name] ?? []));
