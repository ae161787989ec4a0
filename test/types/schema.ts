// Compiled, never run. Each `@ts-expect-error` is a line that must not compile.
import {
  connect,
  createHub,
  mediate,
  transfer,
  type Hub,
  type Mediator,
  type Outcome,
  type Schema,
} from 'overlord-mediator';
import { registerComlink } from 'overlord-mediator/comlink';
import { mountInspector } from 'overlord-mediator/inspector';
import { joinTabs } from 'overlord-mediator/tabs';
import { is } from './is.js';

interface Search {
  find(text: string): string[];
  count(): Promise<number>;
  version: number;
}
interface Jobs {
  run(
    ask: (question: string) => number,
    options: { onStep(step: number): void; size: number; signal?: AbortSignal },
  ): number;
  lines(): ReadableStream<string>;
  numbers(): AsyncGenerator<number>;
  store(when: Date, file: File, bytes: Uint8Array, byId: Map<string, number>, url: URL): void;
}
interface App {
  apis: { search: Search; jobs: Jobs };
  topics: { theme: [name: string]; logout: []; numbers: number[]; loose: [first: string, second?: number] };
  requests: { user: (id: number) => { name: string }; time: () => number };
}

const hub = createHub<App>();
const spoke = connect<App>();

// Facades
is<string[][]>()(await hub.getFacade('search').find('a'));
is<number>()(await hub.getFacade('search', { mode: 'one' }).count());
is<Outcome<number>[]>()(await hub.getFacade('search', { mode: 'settled' }).count());
is<AsyncIterable<Outcome<number>>>()(hub.getFacade('search', { mode: 'each' }).count());
is<boolean>()(hub.defineInterface('search', ['find']));
is<Promise<boolean>>()(spoke.defineInterface('search', ['find']));
// @ts-expect-error
hub.getFacade('serach');
// @ts-expect-error
void hub.getFacade('search').fnid('a');
// @ts-expect-error
void hub.getFacade('search').version;

// Implementations
spoke.register('search', { find: async (text) => [text.trim()], count: () => 1, version: 1 });
spoke.register('search', { find: (text) => [text.trim()] }, { methods: ['find'] });
// @ts-expect-error
spoke.register('search', { find: () => [] });
// @ts-expect-error
spoke.register('search', { find: () => [] }, { methods: ['count'] });
// @ts-expect-error
spoke.register('search', { find: () => [] }, { methods: ['fnid'] });

// Callbacks and streams
spoke.register(
  'jobs',
  { run: async (ask, { onStep, size }) => [await onStep(size), await ask('a')][1] ?? 0 },
  { methods: ['run'] },
);
declare function store(when: Date, file: File, bytes: Uint8Array, byId: Map<string, number>, url: URL): void;
spoke.register('jobs', { store }, { methods: ['store'] });
// @ts-expect-error
spoke.register('jobs', { run: (ask) => ask('a') + 1 }, { methods: ['run'] });
const jobs = hub.getFacade('jobs', { mode: 'one' });
is<AsyncIterable<string>>()(await jobs.lines());
is<AsyncIterable<number>>()(await jobs.numbers());
// @ts-expect-error
(await jobs.lines()).getReader();
is<ArrayBuffer>()(transfer(new ArrayBuffer(1), []));

// Topics
hub.subscribe('theme', (name, topic) => is<[string, string]>()([name, topic] as [typeof name, typeof topic]));
hub.subscribe('theme logout ui:*', () => {});
hub.subscribe(['theme', 'ui:**'], () => {});
hub.subscribe(['a'] as string[], () => {});
hub.subscribe('numbers', (...args) => args);
hub.once('theme', function (name) {
  this.emit('theme', name);
});
hub.subscribe(
  'theme',
  function (name) {
    this.names.push(name);
  },
  { names: [''] },
);
hub.subscribe(
  'theme',
  function () {
    this.close();
  },
  { signal: AbortSignal.abort() },
);
hub.unsubscribe('theme logout');
hub.emit({ topic: 'theme', retain: true }, 'dark');
hub.emit('numbers', 1, 2);
// @ts-expect-error
hub.emit('thmee', 'dark');
// @ts-expect-error
hub.emit('theme', 1);
// @ts-expect-error
hub.subscribe('thmee', () => {});
// @ts-expect-error
hub.subscribe('theme logotu', () => {});
// @ts-expect-error
hub.subscribe(['theme', 'logotu'], () => {});
// @ts-expect-error
hub.subscribe('loose', () => {});
// @ts-expect-error
hub.emit('loose', 'first');

// Requests
is<{ name: string }>()(await hub.request('user', 1));
is<number>()(await hub.request('time'));
hub.respond('user', async (id) => ({ name: id.toFixed() }));
hub.subscribe('user', (id) => hub.emit(`user:${id}:done`, { name: id.toFixed() }));
hub.emit('time:error', new Error('no clock'));
// @ts-expect-error
void hub.request('user');
// @ts-expect-error
hub.emit('user:1:done', 'a name');

// Permissions and sharing
declare const frame: HTMLIFrameElement;
hub.attach(frame, {
  allow: {
    call: { search: ['find'], jobs: '*' },
    publish: ['theme', 'ui:*'],
    request: ['user'],
    respond: ['user', 'theme'],
  },
});
for (const target of [new Worker(''), new SharedWorker(''), new MessageChannel().port1, window]) hub.attach(target);
joinTabs(hub, { share: { apis: ['search'], topics: ['theme', 'ui:*'], requests: ['user'] } });
// @ts-expect-error
hub.attach(frame, { allow: { call: { serach: '*' } } });
// @ts-expect-error
hub.attach(frame, { allow: { register: { search: ['fnid'] } } });
// @ts-expect-error
hub.attach(frame, { allow: { subscribe: ['thmee'] } });
// @ts-expect-error
joinTabs(hub, { share: { topics: ['thmee'] } });
// @ts-expect-error
joinTabs(hub, { share: { apis: ['serach'] } });

// Partial and missing schemas, and code that takes any mediator
const partial = createHub<{ topics: { theme: [string] } }>();
partial.register('anything', { run: (value: number) => value });
void partial.getFacade('anything').run(await partial.request('whatever', 1));
// @ts-expect-error
partial.emit('thmee', 'dark');
const untyped = createHub();
untyped.register('anything', { count: 0, run() {} }, { methods: ['run'], concurrency: 1 });
untyped.subscribe('a b', (first, second) => first + second);
untyped.subscribe(String(1), (first) => first);
untyped.attach(frame, { allow: { call: { any: ['thing'] }, publish: ['at all'] } });
void untyped.publish('anything', 1, 2);
void untyped.request('anything');
const mediators: Mediator<App>[] = [hub, spoke];
const anyHubs: Hub<any>[] = [hub, partial, untyped];
const generic = <S extends Schema>(): Hub<S> => createHub<S>();
mountInspector(hub, document.body);
registerComlink(spoke, 'search', new Worker(''), { methods: ['find'] });
void [mediators, anyHubs, generic];
{
  using subscription = hub.subscribe('logout', () => {});
  await subscription.ready;
}

// Allow-list wrappers
const map = mediate(new Map<string, number>(), {
  allowedFunctions: ['get', 'set'],
  allowedProperties: ['size'],
  explicitFunctions: { total: (original: Map<string, number>, start: number) => start + original.size },
});
is<number | undefined>()(map.set('a', map.size).get('a'));
is<number>()(map.total(1));
// @ts-expect-error
map.clear();
// @ts-expect-error
map.set('a', 1).clear();
interface Found {
  text(): string;
  text(value: string): this;
  remove(): void;
}
declare const library: { (selector: string): Found; ajax(url: string): number; extend(): void };
const $ = mediate(library, { allowedFunctions: ['text'], allowedStatics: ['ajax'] });
is<string>()($('a').text('b').text());
is<number>()($.ajax('/'));
// @ts-expect-error
$('a').remove();
// @ts-expect-error
$.extend();
