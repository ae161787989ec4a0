// All that the editor and its plug-ins share.
import type { Codec, Remote } from 'overlord-mediator';

/** Some text at a place in the document. */
export class Passage {
  readonly #start: number;
  readonly #text: string;

  constructor(start: number, text: string) {
    if (!Number.isSafeInteger(start) || start < 0 || typeof text !== 'string')
      throw new TypeError('A passage has a position and a text');
    this.#start = start;
    this.#text = text;
  }

  get start(): number {
    return this.#start;
  }

  get text(): string {
    return this.#text;
  }

  get end(): number {
    return this.#start + this.#text.length;
  }

  isIn(content: string): boolean {
    return content.startsWith(this.#text, this.#start);
  }
}

/** The constructor checks what a plug-in has sent. */
const passage: Codec<Passage, [start: number, text: string]> = {
  is: (value) => value instanceof Passage,
  encode: ({ start, text }) => [start, text],
  decode: ([start, text]) => new Passage(start, text),
};
export const codecs = { passage };

/** The document as it was when it was opened. */
export interface Snapshot {
  countWords(): number;
  find(words: string[]): Passage[];
}

export interface Editor {
  apis: {
    document: {
      /** Calls the listener after each change, until it is released or its plug-in has gone. */
      watch(listener: Remote<() => void>): void;
      open(): Remote<Snapshot>;
      replace(passage: Passage, text: string): void;
    };
    status: { show(status: { text: string; tone: 'good' | 'bad' }): void };
    consent: { askToEdit(): boolean };
  };
  codecs: { passage: Passage };
}
