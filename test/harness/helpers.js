import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { connect, createHub } from 'overlord-mediator';
import * as light from 'overlord-mediator/light';
import { onTestFinished } from 'vitest';
import { root } from '../../scripts/run.js';
import { cleanEnvironment } from './packaging.js';

/** A hub that is closed after the test, with its `error` events in `errors`. */
export function testHub(options) {
  const hub = createHub(options);
  const errors = [];
  hub.on('error', (error) => errors.push(error));
  onTestFinished(() => hub.close());
  return Object.assign(hub, { errors });
}

export function testChannel() {
  const channel = new MessageChannel();
  onTestFinished(() => channel.port1.close());
  return channel;
}

/** A connected spoke in this thread, over a real port. */
export async function testSpoke(hub, options) {
  const { port1, port2 } = testChannel();
  const spoke = connect({ to: port2 });
  onTestFinished(() => spoke.close());
  await Promise.all([hub.attach(port1, options).ready, spoke.ready]);
  return spoke;
}

/** The same for a light spoke, with the codes of its `error` events in `errors`, its `attachment`, and how to `reattach`. */
export async function testLightSpoke(hub, options, { port1, port2 } = testChannel()) {
  const spoke = light.connect({ to: port2 });
  const errors = [];
  spoke.on('error', (error) => errors.push(error.code));
  onTestFinished(() => spoke.close());
  const attach = () => hub.attach(port1, options);
  const attachment = attach();
  await spoke.ready;
  return Object.assign(spoke, { errors, reattach: attach, attachment });
}

/** Resolves with the output once the command has ended by itself, and rejects if it fails. */
export function execute(command, args, cwd = root) {
  const child = spawn(command, args, { cwd, env: cleanEnvironment });
  onTestFinished(() => void child.kill());
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  return new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (code) =>
      code === 0 ? resolve(output.trim()) : reject(new Error(`Exit code ${code}:\n${output}`)),
    );
  });
}

/** Runs one of the project's installed tools. Through npx, the output would include whatever npm has to warn of. */
export function executeTool(name, args, cwd) {
  return execute(join(root, 'node_modules', '.bin', name), args, cwd);
}

export function runScript(source, ...flags) {
  return execute(process.execPath, [...flags, '--input-type=module', '--eval', source]);
}
