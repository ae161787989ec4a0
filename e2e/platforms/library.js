// The entry points that these tests use, as globals. Pages and workers load the same bundle.
import * as core from 'overlord-mediator';
import * as portable from 'overlord-mediator/broadcast-channel';
import * as serviceWorker from 'overlord-mediator/service-worker';
import * as tabs from 'overlord-mediator/tabs';

Object.assign(globalThis, core, portable, serviceWorker, tabs);
