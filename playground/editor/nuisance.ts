// This plug-in sends a class that needs a codec, so the light spoke would not do.
import { connect, MediatorError, PublicError } from 'overlord-mediator';
import { z } from 'zod';
import { onPress } from '../common/buttons.js';
import { byId, make } from '../common/dom.js';
import { describeError } from '../common/text.js';
import { codecs, Passage, type Editor } from './schema.js';

const spoke = connect<Editor>({ origin: location.origin, codecs });
const status = spoke.getFacade('status', { mode: 'one' });
const text = spoke.getFacade('document', { mode: 'one' });

const withIssues = z.object({ issues: z.array(z.object({ path: z.array(z.unknown()), message: z.string() })) });
const show = (...lines: string[]): void =>
  byId('outcome').replaceChildren(...lines.map((line) => make('li', 'bad', line)));

function showError(error: unknown): void {
  if (!(error instanceof PublicError)) return show(describeError(error));
  const { issues } = withIssues.parse(error.data);
  show(`${error.code}:`, ...issues.map(({ path, message }) => `Argument ${path.join('.')}: ${message}`));
}

// Types bind only those who want to be bound, so the editor checks what arrives.
byId('malformed').addEventListener('click', () => {
  // @ts-expect-error -- there is no such tone
  status.show({ text: 'Buy now! '.repeat(50), tone: 'blinking' }).catch(showError);
});
byId('vandalise').addEventListener('click', () => void text.replace(new Passage(0, ''), 'Buy now! ').catch(showError));

const counts = { shown: 0, throttled: 0 };
let flood: ReturnType<typeof setInterval> | undefined;

async function sendWave(): Promise<void> {
  const sends = Array.from({ length: 100 }, () => status.show({ text: `Buy now! (${counts.shown})`, tone: 'bad' }));
  for (const outcome of await Promise.allSettled(sends)) {
    if (outcome.status === 'fulfilled') counts.shown++;
    else if (outcome.reason instanceof MediatorError && outcome.reason.code === 'LIMIT_EXCEEDED') counts.throttled++;
    else return showError(outcome.reason);
  }
  byId('tally').textContent = `${counts.shown} shown, ${counts.throttled} refused with LIMIT_EXCEEDED`;
}

onPress(byId('flood'), () => {
  clearInterval(flood);
  flood = flood ? undefined : setInterval(() => void sendWave(), 100);
  byId('flood').textContent = flood ? 'Stop the flood' : 'Start a flood';
});
