// What an application's own helpers and modules need of the types. Compiled, never run.
import {
  connect,
  createHub,
  type ApiName,
  type ApiOf,
  type Facade,
  type Handle,
  type Hub,
  type Implementation,
  type Mediator,
  type Mode,
  type RequestName,
  type Schema,
  type Spoke,
  type TopicArgs,
  type TopicName,
} from 'overlord-mediator';
import { createPool } from 'overlord-mediator/pool';
import { sharedState, type SharedState } from 'overlord-mediator/state';
import { joinTabs } from 'overlord-mediator/tabs';
import { inProcessChannels, inProcessWorker } from 'overlord-mediator/testing';
import { is } from './is.js';

interface Store {
  size(): number;
  parse(text: string): number;
  parse(bytes: Uint8Array): string;
  read(kind: 'text'): Promise<string>;
  read(kind: 'size'): number;
  read(kind: 'flag'): boolean;
  read(kind: 'lines'): Promise<ReadableStream<string>>;
  echo<T>(value: T): Promise<T>;
  get<K extends 'name' | 'age'>(key: K): Promise<{ name: string; age: number }[K]>;
  rows(): Promise<AsyncGenerator<number>>;
  anything(): any;
  bound(this: { secret: number }): Promise<number>;
  transaction(work: (tx: { run(sql: string): Promise<number> }) => Promise<void>): void;
}
interface App {
  apis: { store: Store; search: { find(text: string): string[] } };
  topics: { theme: [name: string]; logout: []; cart: [items: string[]]; loose: [first: string, second?: number] };
  requests: { user: (id: number) => { name: string }; time: () => number };
}
const hub = createHub<App>();
const spoke = connect<App>();

// Helpers that are generic in a name
function useTopic<K extends TopicName<App>>(topic: K, listener: (...args: TopicArgs<App, K>) => void): Handle {
  hub.once(topic, listener, { signal: AbortSignal.abort() });
  hub.subscribe(topic, (...args) => listener(...args));
  hub.subscribe(topic, () => {});
  hub.subscribe(topic, (...args: [...TopicArgs<App, K>, string]) => args);
  hub.unsubscribe(topic, listener);
  return spoke.subscribe(topic, listener);
}
function useLatest<K extends keyof App['topics']>(topic: K, show: (value: TopicArgs<App, K>[0]) => void): void {
  hub.subscribe(topic, (...args) => show(args[0]));
}
function listen<S extends Schema, K extends TopicName<S>>(
  mediator: Mediator<S>,
  topic: K,
  listener: (...args: TopicArgs<S, K>) => void,
): void {
  mediator.subscribe(topic, listener);
}
function send<K extends TopicName<App>>(topic: K, ...args: TopicArgs<App, K>): Promise<unknown[]> {
  hub.emit({ topic, retain: true }, ...args);
  return hub.publish(topic, ...args);
}
function serve<N extends ApiName<App>>(name: N, api: Implementation<ApiOf<App, N>>): Facade<ApiOf<App, N>, 'one'> {
  hub.register(name, api);
  return hub.getFacade(name, { mode: 'one' });
}
function inMode<M extends Mode>(mode: M): Facade<Store, M> {
  void hub.getFacade('store', { mode }).size();
  return hub.getFacade('store', { mode });
}
useTopic('theme', (name) => is<string>()(name));
useLatest('cart', (items) => is<string[]>()(items));
listen(hub, 'theme', (name) => is<string>()(name));
void send('theme', 'dark');
is<string[]>()(await serve('search', { find: async (text) => [text] }).find('a'));
is<number[]>()(await inMode('all').size());
is<'user' | 'time'>()('user' as RequestName<App>);
// @ts-expect-error
useTopic('thmee', () => {});
// @ts-expect-error
hub.subscribe('theme', (name: number) => name);
// @ts-expect-error
hub.subscribe('loose', () => {});

// A module that asks for a part of the schema
const themed: Mediator<{ topics: { theme: [name: string] } }>[] = [hub, spoke];
const documents: typeof themed = [createHub<{ topics: App['topics'] & Record<`doc:${string}`, [text: string]> }>()];
const searching: Mediator<{ apis: Pick<App['apis'], 'search'> }>[] = [hub, spoke, hub as Mediator<App>];
const asking: Mediator<Pick<App, 'requests'>> = hub;
const themedHub: Hub<{ topics: Pick<App['topics'], 'theme'> }> = hub;
const themedSpoke: Spoke<{ topics: Pick<App['topics'], 'theme'> }> = spoke;
// @ts-expect-error
const lacking: Mediator<{ topics: { other: [] } }> = hub;
// @ts-expect-error
const differing: Mediator<{ topics: { theme: [name: number] } }> = hub;
void [themed, documents, searching, asking, themedHub, themedSpoke, lacking, differing];

// Overloaded and generic methods
is<(text: string) => Promise<string[]>>()(hub.getFacade('search', { mode: 'one' }).find);
for (const store of [hub.getFacade('store', { mode: 'one' }), hub.getFacade('store', { mode: 'first' })]) {
  is<() => Promise<number>>()(store.size);
  is<Promise<number>>()(store.parse('1'));
  is<Promise<string>>()(store.parse(new Uint8Array()));
  is<string>()(await store.read('text'));
  is<number>()(await store.read('size'));
  is<boolean>()(await store.read('flag'));
  is<AsyncIterable<string>>()(await store.read('lines'));
  is<Date>()(await store.echo(new Date()));
  is<number>()(await store.get('age'));
  is<AsyncIterable<number>>()(await store.rows());
  is<Promise<any>>()(store.anything());
  is<number>()(await store.bound());
  await store.transaction(async (tx) => is<number>()(await tx.run('')));
  // @ts-expect-error
  void store.parse(1);
}

// Shared state and stand-ins
const cart = sharedState(hub, 'cart', []);
is<SharedState<string[]>>()(cart);
cart.update((items) => [...items, 'milk']);
is<string>()(sharedState(spoke, 'theme', 'light').get());
sharedState(createHub(), 'anything', 0).set('at all');
// @ts-expect-error
sharedState(hub, 'thmee', 'light');
// @ts-expect-error
sharedState(hub, 'theme', 1);
hub.attach(inProcessWorker((to) => connect({ to })));
createPool(hub, 'search', () => inProcessWorker(async (to) => connect({ to })));
joinTabs(hub, { share: 'all', openChannel: inProcessChannels() });
