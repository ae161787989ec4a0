// The parts of Node that are used. They are looked up, not imported, so that a bundler meets nothing of Node.
import { failure } from '../../../support/errors.js';

export interface Socket {
  readonly writableLength: number;
  setEncoding(encoding: 'utf8'): void;
  write(text: string, written: () => void): void;
  end(flushed: () => void): void;
  destroy(): void;
  on(event: 'data', listener: (text: string) => void): void;
  on(event: 'error', listener: (error: { code?: string }) => void): void;
  on(event: 'connect' | 'close', listener: () => void): void;
}

export interface Server {
  listen(options: { path: string; exclusive: boolean }): void;
  close(): void;
  on(event: 'error', listener: (error: unknown) => void): void;
}

export interface Bytes {
  toString(encoding: 'base64'): string;
}

interface Modules {
  buffer: { Buffer: { from(text: string, encoding?: string): Uint8Array } };
  crypto: { createHash(algorithm: string): { update(text: string): { digest(encoding: 'hex'): string } } };
  fs: {
    existsSync(path: string): boolean;
    lstatSync(path: string): { mtimeMs: number; uid: number; mode: number; isDirectory(): boolean };
    mkdirSync(path: string, options: { recursive: true; mode?: number }): void;
    readdirSync(path: string): string[];
    readFileSync(path: string, encoding: 'utf8'): string;
    renameSync(from: string, to: string): void;
    rmdirSync(path: string): void;
    rmSync(path: string, options: { force: true; recursive?: true }): void;
    writeFileSync(path: string, text: string, options: { flag: 'wx' }): void;
  };
  net: { connect(path: string): Socket; createServer(accept: (socket: Socket) => void): Server };
  os: { tmpdir(): string };
  path: { join(...parts: string[]): string };
  process: {
    platform: string;
    versions: { bun?: string };
    geteuid?(): number;
    hrtime: { bigint(): bigint };
    on(event: 'exit', listener: () => void): void;
    off(event: 'exit', listener: () => void): void;
  };
  v8: {
    serialize(value: unknown): Bytes;
    deserialize(bytes: Uint8Array): unknown;
    Serializer: new () => {
      writeHeader(): void;
      writeValue(value: unknown): void;
      releaseBuffer(): Bytes;
    };
    Deserializer: new (bytes: Uint8Array) => { readHeader(): void; readValue(): unknown };
  };
}

export function builtIn<Name extends keyof Modules>(name: Name): Modules[Name] {
  const { process } = globalThis as { process?: { getBuiltinModule?(name: string): unknown } };
  if (!process?.getBuiltinModule)
    throw failure('INVALID_ARGUMENT', 'portableChannels: type "node" needs Node 20.19 or later');
  return process.getBuiltinModule(`node:${name}`) as Modules[Name];
}
