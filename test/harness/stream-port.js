import { createInterface } from 'node:readline';
import { deserialize, serialize } from 'node:v8';

/** An agent's port over a pipe, since the library under test has the process's IPC channel. */
export function streamPort(stream) {
  const port = { postMessage: (message) => stream.write(`${serialize(message).toString('base64')}\n`) };
  const lines = createInterface({ input: stream });
  lines.on('line', (line) => port.onmessage({ data: deserialize(Buffer.from(line, 'base64')) }));
  // Scenarios kill processes, which resets the pipe.
  for (const emitter of [stream, lines]) emitter.on('error', () => {});
  return port;
}
