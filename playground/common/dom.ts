export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

/** Strings stay text, whichever context they came from. */
export function make(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const element = Object.assign(document.createElement(tag), { className });
  element.append(...children);
  return element;
}

export function describeError(error: unknown): string {
  const { code, message } = error as { code?: string; message?: string };
  return code ? `${code}: ${message}` : String(message ?? error);
}

/** `localhost` and `127.0.0.1` are two sites on one server, which is all that a cross-origin frame needs. */
export function otherOrigin(): string {
  return location.origin.replace(location.hostname, location.hostname === 'localhost' ? '127.0.0.1' : 'localhost');
}

/** The second click of a double-click would act on whatever the first has left there. */
export function onSingleClick(element: HTMLElement, listener: () => void): void {
  element.addEventListener('click', ({ detail }) => {
    if (detail <= 1) listener();
  });
}

/** Sends a form's text, and keeps it in the box until `send` has resolved. `send` shows its own failures. */
export function onSubmitText(input: HTMLInputElement, send: (text: string) => Promise<unknown>): void {
  const sending = new Set<string>();
  input.form!.addEventListener('submit', (event) => {
    event.preventDefault();
    const { value } = input;
    if (sending.has(value)) return;
    sending.add(value);
    const confirmed = (): void => {
      if (input.value === value) input.value = '';
    };
    void send(value.trim())
      .then(confirmed, () => {})
      .finally(() => sending.delete(value));
  });
}
