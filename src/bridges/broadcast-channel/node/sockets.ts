// Frames of JSON over local sockets. Each ends with a bar, which ids, numbers and base64 never contain.
import { now, Timer } from '../../../support/clock.js';
import { ignore } from '../../../support/values.js';
import { builtIn, type Server, type Socket } from './modules.js';

const separator = '|';
/** A reader that has read nothing for this many milliseconds has been given up by the other tabs as well. */
const stallTimeout = 5000;
/** How much is buffered for a stalled reader before messages to it are dropped, in characters. */
const maxBacklog = 1_000_000;

/** The connection to one reader. Writes are never awaited, so a reader that is stopped holds up no other. */
export class Connection {
  readonly #socket: Socket;
  #progressAt = 0;
  readonly #closeTimer = new Timer(() => this.#socket.destroy());

  /** `onEnd` gets the code of the error that ended it, if one did. */
  constructor(path: string, onEnd: (code: string | undefined) => void) {
    let code: string | undefined;
    this.#socket = builtIn('net').connect(path);
    this.#socket.on('error', (error) => (code = error.code));
    this.#socket.on('close', () => {
      this.#closeTimer.stop();
      onEnd(code);
    });
  }

  send(json: string): void {
    const backlog = this.#socket.writableLength;
    const noteProgress = (): void => void (this.#progressAt = now());
    if (backlog === 0) noteProgress();
    else if (backlog > maxBacklog && now() - this.#progressAt > stallTimeout) return;
    this.#socket.write(json + separator, noteProgress);
  }

  /** What has been sent still gets out, unless the reader has stalled. */
  close(): void {
    this.#closeTimer.start(stallTimeout);
    this.#socket.end(() => this.#socket.destroy());
  }
}

/** A reader's socket. */
export class Listener {
  readonly #receive: (frame: unknown) => void;
  readonly #failed: (error: unknown) => void;
  readonly #accepted = new Set<Socket>();
  #server: Server | undefined;

  constructor(receive: (frame: unknown) => void, failed: (error: unknown) => void) {
    this.#receive = receive;
    this.#failed = failed;
  }

  get isListening(): boolean {
    return this.#server !== undefined;
  }

  /** Starts listening, or starts anew when the socket's file has gone or moved. Existing connections stay open. */
  listen(path: string): void {
    this.#server?.close();
    const server = (this.#server = builtIn('net').createServer((socket) => this.#accept(socket)));
    server.on('error', (error) => {
      server.close();
      if (this.#server === server) this.#server = undefined;
      this.#failed(error);
    });
    // Otherwise the primary of a cluster would hold the socket, and keep it after this process has died.
    server.listen({ path, exclusive: true });
  }

  close(): void {
    this.#server?.close();
    for (const socket of this.#accepted) socket.destroy();
  }

  #accept(socket: Socket): void {
    let unfinished = '';
    this.#accepted.add(socket);
    socket.setEncoding('utf8');
    socket.on('error', ignore);
    socket.on('close', () => this.#accepted.delete(socket));
    socket.on('data', (text) => {
      const frames = text.split(separator);
      frames[0] = unfinished + frames[0]!;
      unfinished = frames.pop()!;
      for (const frame of frames) this.#receive(parse(frame));
    });
  }
}

function parse(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

/** Resolves with the code of the error, if nobody answers at `path`. */
export function probeSocket(path: string): Promise<string | undefined> {
  return new Promise((resolve) => {
    const socket = builtIn('net').connect(path);
    socket.on('error', (error) => resolve(error.code));
    socket.on('connect', () => {
      socket.destroy();
      resolve(undefined);
    });
  });
}
