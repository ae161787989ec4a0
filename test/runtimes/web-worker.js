import { connect } from 'overlord-mediator';

connect().register('service', {
  echo: (value) => value,
  hang: () => new Promise(() => {}),
  close: () => new Promise(() => (globalThis.close ?? process.exit)()),
});
