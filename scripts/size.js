// Minified and gzipped sizes of what an application gets when it imports one function. With --others, also those of the
// libraries in docs/choosing.md.
import { basename } from 'node:path';
import { minifySync } from 'rolldown/utils';
import { bundle } from './bundle.js';
import { entries } from './entries.js';

/** These catch growth that nobody intended. Where readable code needs more, raise them rather than squeeze the code. */
const alarms = { connect: 42_000, createHub: 50_000, light: 15_500 };

function describeShares(modules) {
  const lengths = Object.entries(modules)
    .filter(([, { code }]) => code)
    .map(([path, { code }]) => [basename(path, '.js'), minifySync(path, code, { module: false }).code.length]);
  const total = lengths.reduce((sum, [, length]) => sum + length, 0);
  return lengths.map(([chunk, length]) => `${chunk} ${Math.round((100 * length) / total)}%`).join(', ');
}

const ours = (name) =>
  name === 'light'
    ? "export { connect, currentCall, transfer } from 'overlord-mediator/light';"
    : `export { ${name} } from 'overlord-mediator';`;

for (const [name, alarm] of Object.entries(alarms)) {
  const { size, modules } = await bundle(ours(name));
  console.log(`${name}: ${size} bytes minified and gzipped; alarm at ${alarm}`);
  console.log(`  ${describeShares(modules)}`);
  if (size <= alarm) continue;
  console.error(`${name} has grown past its alarm. If that is intended, raise the alarm in scripts/size.js.`);
  process.exitCode = 1;
}

const hubSize = (await bundle(ours('createHub'))).size;
for (const { specifier } of entries.filter((entry) => /\/(?!light)/.test(entry.specifier))) {
  const source = `export * from '${specifier}';`;
  if (specifier.endsWith('/classic')) console.log(`${specifier}: ${(await bundle(source)).size} bytes by itself`);
  else console.log(`${specifier}: ${(await bundle(ours('createHub') + source)).size - hubSize} bytes beside createHub`);
}

if (process.argv.includes('--others')) {
  const others = {
    comlink: 'wrap, expose, proxy, transfer',
    penpal: 'connect as connectPenpal, WindowMessenger, WorkerMessenger',
    'broadcast-channel': 'BroadcastChannel, createLeaderElection',
    workerpool: 'pool',
  };
  const sources = Object.entries(others).map(([name, used]) => [name, `export { ${used} } from '${name}';`]);
  sources.push(['those four together', sources.map(([, source]) => source).join('')]);
  sources.push(['capnweb', "export { newMessagePortRpcSession, RpcTarget } from 'capnweb';"]);
  for (const [name, source] of sources) console.log(`${name}: ${(await bundle(source)).size} bytes`);
}
