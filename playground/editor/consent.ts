// The controls by which the person grants and revokes the right to edit. They are the editor's, out of any plug-in's reach.
import { onPress } from '../common/buttons.js';
import { byId } from '../common/dom.js';

const texts = { reading: 'May read.', asking: 'It asks to edit.', editing: 'May read and edit.' };

/** Returns the function that asks the person. Its question is withdrawn when the signal aborts. */
export function createConsent(onChange: (mayEdit: boolean) => void): (signal: AbortSignal) => Promise<boolean> {
  const rights = byId('rights');
  let state: keyof typeof texts;
  let answer: ((isGranted: boolean) => void) | undefined;

  function show(next: typeof state): void {
    // Each change hides all the buttons that were shown. The focus goes to the text, where a stray key grants nothing.
    if (rights.parentElement!.contains(document.activeElement)) rights.focus();
    state = next;
    rights.textContent = texts[state];
    byId('grant').hidden = state !== 'asking';
    byId('decline').hidden = state !== 'asking';
    byId('revoke').hidden = state !== 'editing';
  }

  function decide(mayEdit: boolean): void {
    onChange(mayEdit);
    show(mayEdit ? 'editing' : 'reading');
    answer?.(mayEdit);
    answer = undefined;
  }

  onPress(byId('grant'), () => decide(true));
  for (const id of ['decline', 'revoke']) onPress(byId(id), () => decide(false));
  show('reading');

  return async (signal) => {
    if (state === 'editing') return true;
    show('asking');
    signal.addEventListener('abort', () => decide(false));
    return new Promise((resolve) => (answer = resolve));
  };
}
