// A channel's folder, laid out as the package does it:
//   rdrs/<id>.json and rdrs/<id>.s   that a reader exists, and its socket
//   msgs/<time>_<id>_<token>.json    a message from or for one of the package's own readers
import { failure } from '../../../support/errors.js';
import { createId, isObject } from '../../../support/values.js';
import { builtIn } from './modules.js';

/** Announces a message file to a reader, in the package's field names: the time, the writer's id and a token. */
export interface Notice {
  t: number;
  u: string;
  to: string;
}

/** Other programs use the package too, and only folders with this file are ours to clear away. */
const markerFile = 'overlord';
const messageName = /^\d+_[\w-]+_\w+\.json$/;
const messageLifetime = 120_000;
/** In bytes. */
const maxSocketPath = { linux: 107, elsewhere: 103 };
/** In a cluster, the package's reader is listed before its socket exists. */
const maxStartupTime = 10_000;

/** Gives `undefined` if `work` throws. Anybody may change the folder at any time, so any read or removal can fail. */
function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** The package's folder, which all users of the temporary folder compete for. Earlier releases know only this one. */
const sharedRootName = 'pubkey.bc';
/** The length of a root's name and a channel's name together. It is the same in both roots, since sockets' paths are short. */
const combinedNameLength = 30;
const writableByAll = 0o002;
const ownerOnly = 0o700;

/** Windows has no user ids, and gives each user a temporary folder of their own. */
function userId(): number | undefined {
  return attempt(() => builtIn('process').geteuid?.());
}

function ownRootName(): string {
  return `overlord-${userId()}`;
}

function rootPath(rootName: string): string {
  return builtIn('path').join(builtIn('os').tmpdir(), rootName);
}

/** Whether `path`, or its parent if there is no such path, is another user's and not open to everybody. */
function isTakenByAnotherUser(path: string): boolean {
  const [fs, user] = [builtIn('fs'), userId()];
  const own = attempt(() => fs.lstatSync(path));
  const stats = own ?? attempt(() => fs.lstatSync(builtIn('path').join(path, '..')));
  if (user === undefined || !stats || stats.uid === user) return false;
  return !own || (own.mode & writableByAll) === 0;
}

export class ChannelFolder {
  readonly #fs = builtIn('fs');
  readonly #paths = builtIn('path');
  readonly #platform = builtIn('process').platform;
  readonly path: string;
  readonly #isInOwnRoot: boolean;
  readonly #readers: string;
  readonly #messages: string;

  constructor(rootName: string, name: string) {
    const base = (this.path = this.#paths.join(rootPath(rootName), name));
    this.#isInOwnRoot = rootName !== sharedRootName;
    this.#readers = this.#paths.join(base, 'rdrs');
    this.#messages = this.#paths.join(base, 'msgs');
  }

  /** The channel's folder in the package's root. */
  static shared(channel: string): ChannelFolder {
    return ChannelFolder.#inRoot(sharedRootName, channel);
  }

  /** The folder in which this user's processes meet now: the shared one, unless another user is in the way. */
  static locate(channel: string): ChannelFolder {
    const shared = ChannelFolder.shared(channel);
    // Creating it first decides a race with another user's process.
    attempt(() => builtIn('fs').mkdirSync(shared.path, { recursive: true }));
    return isTakenByAnotherUser(shared.path) ? ChannelFolder.#inRoot(ownRootName(), channel) : shared;
  }

  static allMarked(): ChannelFolder[] {
    const fs = builtIn('fs');
    const foldersIn = (rootName: string): ChannelFolder[] =>
      (attempt(() => fs.readdirSync(rootPath(rootName))) ?? []).map((name) => new ChannelFolder(rootName, name));
    return [sharedRootName, ownRootName()]
      .flatMap(foldersIn)
      .filter(({ path }) => fs.existsSync(builtIn('path').join(path, markerFile)) && !isTakenByAnotherUser(path));
  }

  static #inRoot(rootName: string, channel: string): ChannelFolder {
    const hash = builtIn('crypto').createHash('sha256').update(channel).digest('hex');
    return new ChannelFolder(rootName, `A${hash}`.slice(0, combinedNameLength - rootName.length));
  }

  /** Creates whichever folders are missing. Throws if it cannot. */
  ensure(): void {
    if (this.#isInOwnRoot) this.#ensureOwnRoot();
    for (const path of [this.#readers, this.#messages]) this.#fs.mkdirSync(path, { recursive: true });
  }

  /** Removing the readers' folder fails while it has any, which decides a race with one that joins. */
  removeIfUnused(): void {
    const fs = this.#fs;
    if (!this.#isFolder(this.path)) return;
    attempt(() => fs.rmdirSync(this.#readers));
    if (fs.existsSync(this.#readers)) return;
    for (const name of this.#list(this.path)) {
      if (name !== 'rdrs')
        attempt(() => fs.rmSync(this.#paths.join(this.path, name), { force: true, recursive: true }));
    }
    attempt(() => fs.rmdirSync(this.path));
  }

  socketPath(id: string): string {
    const path = this.#readerPath(id, 's');
    return this.#platform === 'win32' ? `\\\\.\\pipe\\${path}` : path;
  }

  /**
   * Throws if the socket's path is too long. Node would silently truncate it, and readers would then share one socket.
   */
  checkSocketPath(id: string): void {
    const maxLength = this.#platform === 'linux' ? maxSocketPath.linux : maxSocketPath.elsewhere;
    const path = this.socketPath(id);
    if (this.#platform === 'win32' || builtIn('buffer').Buffer.from(path).length <= maxLength) return;
    throw failure('INVALID_ARGUMENT', `portableChannels: ${path} is too long for a socket; set a shorter TMPDIR`);
  }

  /** A Windows pipe is no file, and so cannot be cleaned away. */
  hasSocket(id: string): boolean {
    return this.#platform === 'win32' || this.#fs.existsSync(this.socketPath(id));
  }

  /** The ids of the readers that are listed. */
  readers(): string[] {
    return this.#list(this.#readers).flatMap((name) => /^([\w-]+)\.json$/.exec(name)?.[1] ?? []);
  }

  /** The ids of the listed readers, and of those that have left only a socket behind. */
  readersAndSockets(): Set<string> {
    return new Set(this.#list(this.#readers).flatMap((name) => /^([\w-]+)\.(?:json|s)$/.exec(name)?.[1] ?? []));
  }

  /**
   * Lists a reader, or throws. The marker file is written last, so that no sweep takes a new folder for an unused one.
   */
  addReader(id: string): void {
    this.#touch(this.#readerPath(id, 'json'));
    this.#touch(this.#paths.join(this.path, markerFile));
  }

  removeReader(id: string): void {
    if (!this.#isFolder(this.#readers)) return;
    for (const extension of ['json', 's']) this.#remove(this.#readerPath(id, extension));
  }

  /** `code` is that of a failure to connect. Other codes come from a reader that is busy, or from this side. */
  removeReaderIfDead(id: string, code: string | undefined): void {
    const hasNoSocket = code === 'ENOENT' && this.#isOlder(this.#readerPath(id, 'json'), maxStartupTime);
    if (code === 'ECONNREFUSED' || hasNoSocket) this.removeReader(id);
  }

  /**
   * Writes a message file, or throws. It appears atomically, since half a file would crash one of the package's
   * readers.
   */
  writeMessage(id: string, time: number, stamped: object): Notice {
    const notice: Notice = { t: time, u: id, to: createId() };
    const draft = this.#paths.join(this.path, notice.to);
    try {
      this.#fs.writeFileSync(draft, JSON.stringify({ uuid: id, data: stamped }), { flag: 'wx' });
      this.#fs.renameSync(draft, this.#paths.join(this.#messages, `${time}_${id}_${notice.to}.json`));
    } catch (error) {
      this.#remove(draft);
      throw error;
    }
    return notice;
  }

  /** Gives `undefined` if the file has expired or is damaged. */
  readMessage({ t, u, to }: Record<string, unknown>): unknown {
    return attempt(() => {
      const name = `${[t, u, to].join('_')}.json`;
      if (!messageName.test(name)) return undefined;
      const content: unknown = JSON.parse(this.#fs.readFileSync(this.#paths.join(this.#messages, name), 'utf8'));
      return isObject(content) ? content.data : undefined;
    });
  }

  removeExpiredMessages(): void {
    for (const name of this.#list(this.#messages)) {
      const path = this.#paths.join(this.#messages, name);
      if (messageName.test(name) && this.#isOlder(path, messageLifetime)) this.#remove(path);
    }
  }

  /** The root's name is predictable, so another user could have put a folder or a link there. */
  #ensureOwnRoot(): void {
    const root = rootPath(ownRootName());
    this.#fs.mkdirSync(root, { recursive: true, mode: ownerOnly });
    if (this.#fs.lstatSync(root).uid !== userId())
      throw new Error(`${root} belongs to another user; set another TMPDIR`);
  }

  #readerPath(id: string, extension: string): string {
    return this.#paths.join(this.#readers, `${id}.${extension}`);
  }

  #touch(path: string): void {
    try {
      this.#fs.writeFileSync(path, '{}', { flag: 'wx' });
    } catch (error) {
      if (!isObject(error) || error.code !== 'EEXIST') throw error;
    }
  }

  #list(path: string): string[] {
    return attempt(() => this.#fs.readdirSync(path)) ?? [];
  }

  #remove(path: string): void {
    attempt(() => this.#fs.rmSync(path, { force: true }));
  }

  /**
   * A link to a folder does not count. The package lets every user write here, and a link could lead a removal
   * elsewhere.
   */
  #isFolder(path: string): boolean {
    return attempt(() => this.#fs.lstatSync(path).isDirectory()) ?? false;
  }

  #isOlder(path: string, age: number): boolean {
    return attempt(() => Date.now() - this.#fs.lstatSync(path).mtimeMs > age) ?? false;
  }
}
