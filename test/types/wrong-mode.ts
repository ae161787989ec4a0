// Must not compile. A test reads the compiler's message.
import { createHub } from 'overlord-mediator';

createHub().getFacade('api', { mode: 'single' });
