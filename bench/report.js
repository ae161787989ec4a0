// Runs the measurements and prints them as Markdown: `[chromium|node] [pattern of names]`.
import { cpus } from 'node:os';
import { directWorkloads } from './direct.js';
import { listLibraries } from './libraries.js';
import { poolWorkloads } from './pools.js';
import { openChromium } from './runtimes/chromium.js';
import { openNode } from './runtimes/node.js';
import { onlyInNode, scalings, sizes } from './scaling.js';
import { tabsWorkload } from './tabs.js';
import { workloads } from './workloads.js';

const rounds = Number(process.env.ROUNDS ?? 15);
const contenders = process.env.CONTENDERS?.split(',');
const scalingRounds = 5;
const libraries = listLibraries();
const runtimes = { chromium: openChromium, node: openNode };
const [only, pattern = ''] = process.argv.slice(2);
if (only && !Object.hasOwn(runtimes, only)) throw new Error(`The runtime must be chromium or node, not ${only}`);

const isWanted = (name) => new RegExp(pattern).test(name);
const figure = (value) => value?.toLocaleString('en', { maximumSignificantDigits: 3 }) ?? '';
const row = (...cells) => console.log(`| ${cells.join(' | ')} |`);

function header(...cells) {
  console.log();
  row(...cells);
  row(...cells.map(() => '---'));
}

function compare({ hasTargets }, { name, against, target }, medians) {
  const best = against.toSorted((a, b) => medians[a] - medians[b])[0];
  const speed = medians[best] / medians.overlord;
  const cells = Object.keys(libraries).map((library) => figure(medians[library]));
  const verdict = hasTargets ? [`${figure(target)}${speed >= target ? '' : ' (missed)'}`] : [];
  row(
    name,
    ...cells,
    `${speed.toFixed(2)} × ${best}`,
    ...verdict,
    figure(medians.released && medians.released / medians.overlord),
  );
}

async function comparePools(runtime) {
  let hasHeader = false;
  for (const [index, { name, target }] of poolWorkloads.entries()) {
    if (!isWanted(name)) continue;
    const medians = await runtime.pools(index, rounds);
    const { overlord, bare: _floor, ...pools } = medians;
    const speed = Math.min(...Object.values(pools)) / overlord;
    if (!hasHeader) header('workload', ...Object.keys(medians), 'speed', 'target');
    hasHeader = true;
    row(
      name,
      ...Object.values(medians).map(figure),
      speed.toFixed(2),
      `${target}${speed >= target ? '' : ' (missed)'}`,
    );
  }
}

console.log(`${cpus().length} cores, ${cpus()[0].model}. Microseconds an operation, medians of ${rounds} rounds.`);
for (const open of only ? [runtimes[only]] : Object.values(runtimes)) {
  const runtime = await open();
  console.log(`\n## ${runtime.name}`);
  header(
    'workload',
    ...Object.keys(libraries),
    'speed',
    ...(runtime.hasTargets ? ['target'] : []),
    'speed against the release',
  );
  for (const [index, workload] of workloads.entries()) {
    if (isWanted(workload.name)) compare(runtime, workload, await runtime.ask('workload', index, rounds, contenders));
  }
  if (isWanted(tabsWorkload.name)) compare(runtime, tabsWorkload, await runtime.tabs(rounds));

  await comparePools(runtime);

  if (runtime.direct && directWorkloads.some(isWanted)) {
    header('workload', 'overlord', 'comlink');
    for (const [index, name] of directWorkloads.entries()) {
      if (isWanted(name)) row(name, ...Object.values(await runtime.direct(index, rounds)).map(figure));
    }
  }

  header('what grows', ...sizes.map(figure), 'ratio');
  for (const name of Object.keys(scalings).filter(isWanted)) {
    if (onlyInNode.includes(name) && open !== openNode) continue;
    const [few, many] = Object.values(await runtime.ask('scaling', name, scalingRounds));
    row(name, figure(few), figure(many), (many / few).toFixed(2));
  }
  if (isWanted('heap')) {
    const { calls, attachments } = await runtime.ask('heap');
    console.log(
      `\nHeap growth: ${figure(calls / 1000)} kB after a million calls, ${figure(attachments / 1000)} kB after 1,000 attachments.`,
    );
  }
  await runtime.close();
}
