// Compiled, never run. Each `@ts-expect-error` is a line that must not compile.
import {
  connect,
  createHub,
  release,
  remote,
  transfer,
  whenReleased,
  withOptions,
  type AnyRemote,
  type Codec,
  type Outcome,
  type Remote,
} from 'overlord-mediator';
import { exposeToComlink } from 'overlord-mediator/comlink';
import { is } from './is.js';

declare class Money {
  protected cents: number;
  plus(other: Money): Money;
  format(): string;
}
declare class Cursor {
  next(): string | undefined;
}
declare class OpenFile {
  size: number;
  read(from: number, to?: number): string;
  save(): Promise<boolean>;
  touch(): void;
  lines(): AsyncGenerator<string>;
  cursor(): Remote<Cursor>;
  price(): Money;
  optional?(): number;
  toJSON(): object;
  toString(): string;
}
type Listener = (name: string, size: number) => void;
interface Files {
  open(name: string): Remote<OpenFile>;
  openAll(): { files: Remote<OpenFile>[]; byName: Map<string, Remote<OpenFile>> };
  recent(): AsyncIterable<Remote<OpenFile>>;
  watch(listener: Remote<Listener>): Remote<() => void>;
  copy(options: { from: Remote<OpenFile>; onStep(done: number): void }): void;
  charge(amount: Money): string;
  bill(order: { total: Money; onPaid(): void }): Money;
}
interface App {
  apis: { files: Files };
  topics: { price: [amount: Money] };
  requests: { quote: (amount: Money) => Money; size: (file: Remote<OpenFile>) => number };
  codecs: { money: Money };
}

declare const money: Money;
const hub = createHub<App>();
const spoke = connect<App>();
const files = hub.getFacade('files', { mode: 'one' });

// A holder sees methods, each async, and nothing else.
const file = await files.open('notes.txt');
is<Remote<OpenFile>>()(file);
is<Promise<string>>()(file.read(0));
is<Promise<boolean>>()(file.save());
is<Promise<unknown>>()(file.touch());
is<AsyncIterable<string>>()(await file.lines());
is<string | undefined>()(await (await file.cursor()).next());
is<Money>()(await file.price());
is<Promise<number> | undefined>()(file.optional?.());
is<Remote<OpenFile>[]>()((await files.openAll()).files);
is<Remote<OpenFile>[]>()(await hub.getFacade('files').open('a'));
is<Outcome<Remote<OpenFile>>[]>()(await hub.getFacade('files', { mode: 'settled' }).open('a'));
for await (const recent of await files.recent()) is<Remote<OpenFile>>()(recent);
// @ts-expect-error
void file.size;
// @ts-expect-error
void file.toJSON;
// @ts-expect-error
void file.read('0');
{
  using scoped = await files.open('notes.txt');
  void scoped.read(0);
}

// Only `remote` makes one, and it infers a function's parameters from where it is passed.
const names = new Set<string>();
const stop = await files.watch(
  remote((name, size) => {
    is<string>()(name);
    is<number>()(size);
  }),
);
is<Promise<unknown>>()(stop());
await files.watch(remote((name) => names.add(name)));
await files.watch(remote(async () => {}));
// @ts-expect-error
await files.watch((name: string) => void name);
// @ts-expect-error
await files.watch(async () => {});
// @ts-expect-error
await files.watch(remote((name: number) => void name));
// @ts-expect-error
await files.copy({ from: new OpenFile(), onStep() {} });
// @ts-expect-error
await files.copy({ from: remote(new Cursor()), onStep() {} });
// @ts-expect-error
remote(5);

// That holds wherever the expected type has lost the name `Remote`.
type RemoteListener = Remote<Listener>;
declare function watchAliased(listener: RemoteListener): void;
declare function watchOptional(listener?: Remote<Listener>, options?: { onEnd?: Remote<Listener> | null }): void;
declare function watchAll(listeners: RemoteListener[]): void;
watchAliased(remote((name) => is<string>()(name)));
watchAliased(remote(async (name) => is<string>()(name), { onRelease() {} }));
watchOptional(
  remote((name) => is<string>()(name)),
  { onEnd: remote((_, size) => is<number>()(size)) },
);
watchAll([remote((name) => is<string>()(name))]);
is<() => Promise<RemoteListener>>()(async (): Promise<RemoteListener> => remote((name) => is<string>()(name)));
// @ts-expect-error
watchAliased(remote((name: number) => void name));

const reader = remote(new OpenFile(), { methods: ['read'], onRelease: () => names.delete('a') });
is<Promise<string>>()(reader.read(0));
// @ts-expect-error
void reader.save;
// @ts-expect-error
remote(new OpenFile(), { methods: ['size'] });
// @ts-expect-error
remote(new OpenFile(), { onRelease: true });

// Ending one
const anyReference: AnyRemote = stop;
release(anyReference);
is<Promise<void>>()(whenReleased(file));
is<Remote<OpenFile>>()(transfer(file, [file]));
// @ts-expect-error
release(() => {});
// @ts-expect-error
void whenReleased(files);

// Views keep their types.
is<Remote<OpenFile>>()(withOptions(file, { timeout: 5, signal: AbortSignal.abort() }));
is<typeof files>()(withOptions(files, { timeout: 5 }));
// @ts-expect-error
withOptions(file, { retries: 1 });
// @ts-expect-error
withOptions(files, { mode: 'all' });

// An implementation gets references and encoded values as they are declared, beside callbacks that must be awaited.
spoke.register('files', {
  open: async () => remote(new OpenFile()),
  openAll: () => ({ files: [remote(new OpenFile())], byName: new Map() }),
  async *recent() {
    yield remote(new OpenFile());
  },
  watch(listener) {
    is<Remote<Listener>>()(listener);
    return remote(() => release(listener));
  },
  copy({ from, onStep }) {
    is<Remote<OpenFile>>()(from);
    is<void | Promise<void>>()(onStep(1));
  },
  charge: (amount) => amount.plus(amount).format(),
  bill: ({ total }) => total.plus(total),
});
// @ts-expect-error
spoke.register('files', { open: () => new OpenFile() }, { methods: ['open'] });
spoke.register('files', { charge: (amount) => amount.format() }, { methods: ['charge'] });
spoke.respond('quote', (amount) => amount.plus(money));
spoke.respond('size', async (held) => (await held.read(0)).length);
spoke.subscribe('price', (amount) => is<Money>()(amount));
is<Money>()(await hub.request('quote', money));

// Without `codecs` in the schema, a class's methods are taken for callbacks.
connect<Omit<App, 'codecs'>>().respond('quote', (amount) => {
  // @ts-expect-error
  is<string>()(amount.format());
  return money;
});

const codec: Codec<Money, string> = {
  is: (value) => value instanceof Money,
  encode: (amount) => amount.format(),
  decode: () => money,
};
createHub<App>({ codecs: { money: codec } });
// @ts-expect-error
createHub<App>({ codecs: { money: { is: () => true, encode: () => '' } } });

// Without a schema, anything goes.
const untyped = await createHub()
  .getFacade('files', { mode: 'one' })
  .open(remote({ a: () => 1 }));
release(untyped);

exposeToComlink(hub, 'files', new MessageChannel().port1, { methods: ['open'], bare: true, timeout: 5 });
