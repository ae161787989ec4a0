import { connect } from 'overlord-mediator';

connect().register('greeter', { greet: (name) => `Hello, ${name}` });
