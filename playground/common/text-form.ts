import { ignoreRepeats } from './buttons.js';
import { isBlank } from './text.js';

/** Sends a form's text, and keeps it in the box until `send` resolves with true. `send` shows its own failures. */
export function onSubmitText(input: HTMLInputElement, send: (text: string) => Promise<boolean>): void {
  const form = input.form!;
  /** The send whose text is still in the box, untouched. */
  let shown: { text: string } | undefined;

  async function submit(text: string): Promise<void> {
    const sending = { text };
    shown = sending;
    // Somebody who types on starts the next text, and does not add to this one.
    input.select();
    const isConfirmed = await send(text.trim());
    if (shown === sending) {
      shown = undefined;
      if (isConfirmed) input.value = '';
    } else if (!isConfirmed && input.value === '') {
      input.value = text;
    }
  }

  ignoreRepeats(form.querySelector('button')!);
  input.addEventListener('input', () => {
    shown = undefined;
    // An empty box is left to `required`, because a failed send may fill it again without this event.
    input.setCustomValidity(input.value !== '' && isBlank(input.value) ? 'Write some text first.' : '');
  });
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    if (!isBlank(input.value) && shown?.text !== input.value) void submit(input.value);
  });
}
