/** A button with the `disabled` attribute would lose the focus, and somebody at a keyboard their place. */
export function setEnabled(button: HTMLElement, isEnabled: boolean): void {
  button.ariaDisabled = String(!isEnabled);
}

/**
 * Makes a double-click or a held key count as one press of a button or a link. Otherwise the repeat would undo the first
 * press, or act on whatever that has moved under the pointer or given the focus.
 */
export function ignoreRepeats(control: HTMLElement): void {
  control.addEventListener('click', (event) => {
    if (event.detail > 1) event.preventDefault();
  });
  control.addEventListener('keydown', (event) => {
    if (event.repeat && event.key === 'Enter') event.preventDefault();
  });
}

/** Calls the listener once for each deliberate press, while the button is enabled. */
export function onPress(button: HTMLElement, listener: () => void): void {
  ignoreRepeats(button);
  button.addEventListener('click', (event) => {
    if (!event.defaultPrevented && button.ariaDisabled !== 'true') listener();
  });
}
