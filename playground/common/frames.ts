/** `localhost` and `127.0.0.1` are two sites on one server, which is all that a cross-origin frame needs. */
export function otherOrigin(): string {
  return location.origin.replace(location.hostname, location.hostname === 'localhost' ? '127.0.0.1' : 'localhost');
}

/** Unlike `reload`, `replace` is allowed for a frame of another origin. It adds no step for the Back button either. */
export function reloadFrame(frame: HTMLIFrameElement): void {
  frame.contentWindow?.location.replace(frame.src);
}
