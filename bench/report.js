// Runs the measurements and prints them as Markdown: `[chromium|node] [patterns of names…]`.
import { cpus } from 'node:os';
import { latestVersion } from '../scripts/released.js';
import { stop } from '../scripts/run.js';
import { channelWorkloads } from './channels.js';
import { directWorkloads } from './direct.js';
import { listLibraries } from './libraries.js';
import { poolWorkloads } from './pools.js';
import { openChromium } from './runtimes/chromium.js';
import { openNode } from './runtimes/node.js';
import { onlyInNode, scalings, sizes } from './scaling.js';
import { tabsWorkload } from './tabs.js';
import { workloads } from './workloads.js';

const rounds = Number(process.env.ROUNDS ?? 15);
const contenders = process.env.CONTENDERS && ['overlord', ...process.env.CONTENDERS.split(',')];
const scalingRounds = 5;
/** Runs differ by more than this, so a speed that is so near its target has met it. */
const tolerance = 0.05;
const runtimes = { chromium: openChromium, node: openNode };

const words = process.argv.slice(2);
const chosenRuntimes = Object.hasOwn(runtimes, words[0]) ? [words.shift()] : Object.keys(runtimes);
const patterns = words.map((word) => new RegExp(word, 'i'));
const isWanted = (name) => patterns.length === 0 || patterns.some((pattern) => pattern.test(name));

const figure = (value) => value?.toLocaleString('en', { maximumSignificantDigits: 3 }) ?? '';
const printCells = (cells) => console.log(`| ${cells.join(' | ')} |`);

/** Gives a function that prints a row, given its cells by column. The first row's columns are the table's. */
function createTable() {
  let columns;
  return (cells) => {
    if (!columns) {
      columns = [...cells.keys()];
      console.log();
      printCells(columns);
      printCells(columns.map(() => '---'));
    }
    printCells(columns.map((column) => cells.get(column) ?? ''));
  };
}

/** The cells of a workload: each contender's time, our speed beside the fastest of `against`, and beside the release. */
function compare({ name, against, target }, medians, names = Object.keys(medians)) {
  const [best] = against.filter((other) => other in medians).toSorted((a, b) => medians[a] - medians[b]);
  const speed = medians[best] / medians.overlord;
  return new Map([
    ['workload', name],
    ...names.map((contender) => [contender === 'released' ? latestVersion : contender, figure(medians[contender])]),
    ['speed', best && `${speed.toFixed(2)} × ${best}`],
    ['target', best && target && `${figure(target)}${speed >= target * (1 - tolerance) ? '' : ' (missed)'}`],
    [`against ${latestVersion}`, medians.released && (medians.released / medians.overlord).toFixed(2)],
  ]);
}

async function reportCalls(runtime) {
  const printRow = createTable();
  const names = Object.keys(listLibraries()).filter((name) => !contenders || contenders.includes(name));
  const report = (workload, medians) => {
    const cells = compare(workload, medians, names);
    if (!runtime.hasTargets) cells.delete('target');
    printRow(cells);
  };
  for (const [index, workload] of workloads.entries()) {
    if (isWanted(workload.name)) report(workload, await runtime.ask('workload', index, rounds, contenders));
  }
  if (isWanted(tabsWorkload.name)) report(tabsWorkload, await runtime.tabs(rounds));
}

async function reportPools(runtime) {
  const printRow = createTable();
  const against = ['piscina', 'tinypool', 'workerpool'];
  for (const [index, { name, target }] of poolWorkloads.entries()) {
    if (isWanted(name)) printRow(compare({ name, against, target }, await runtime.pools(index, rounds, contenders)));
  }
}

async function reportChannels(runtime) {
  if (!runtime.channels) return;
  for (const [index, workload] of channelWorkloads.entries()) {
    if (!isWanted(workload.name)) continue;
    const cells = compare(workload, await runtime.channels(index, rounds));
    cells.delete(`against ${latestVersion}`);
    // Each has contenders of its own, and so a table of its own.
    createTable()(cells);
  }
}

const startUps = [
  { name: 'start-up with connect', specifier: 'overlord-mediator', script: 'overlord.js', target: 1 / 1.5 },
  { name: 'start-up with the light spoke', specifier: 'overlord-mediator/light', script: 'light.js', target: 1 / 1.2 },
];

async function reportStartUps(runtime, runtimeName) {
  const printRow = createTable();
  for (const startUp of startUps.filter(({ name }) => isWanted(name))) {
    const against = ['piscina', 'tinypool', 'comlink'];
    const cells = compare({ ...startUp, against }, await runtime.startUp(startUp, rounds));
    // The targets are set against Node's pools.
    if (runtimeName !== 'node') cells.delete('target');
    cells.delete(`against ${latestVersion}`);
    printRow(cells);
  }
}

async function reportDirectPorts(runtime) {
  if (!runtime.direct) return;
  const printRow = createTable();
  for (const [index, name] of directWorkloads.entries()) {
    if (!isWanted(name)) continue;
    const cells = compare({ name, against: ['comlink'] }, await runtime.direct(index, rounds));
    cells.delete('target');
    printRow(cells);
  }
}

async function reportScaling(runtime, runtimeName) {
  const printRow = createTable();
  for (const name of Object.keys(scalings).filter(isWanted)) {
    if (onlyInNode.includes(name) && runtimeName !== 'node') continue;
    const medians = await runtime.ask('scaling', name, scalingRounds);
    const [few, many] = sizes.map((size) => medians[`overlord ${size}`]);
    const released = medians[`released ${sizes.at(-1)}`];
    printRow(
      new Map([
        ['what grows', name],
        [figure(sizes[0]), figure(few)],
        [figure(sizes.at(-1)), figure(many)],
        ['ratio', (many / few).toFixed(2)],
        [`against ${latestVersion}`, released && (released / many).toFixed(2)],
      ]),
    );
  }
}

async function reportHeap(runtime) {
  if (!isWanted('heap')) return;
  const { calls, attachments, references } = await runtime.ask('heap');
  console.log(
    `\nHeap growth: ${figure(calls / 1000)} kB after a million calls, ${figure(attachments / 1000)} kB after 1,000 attachments, ` +
      `${figure(references / 1000)} kB after 100,000 references.`,
  );
}

const allNames = [
  ...[...workloads, tabsWorkload, ...poolWorkloads, ...channelWorkloads].map(({ name }) => name),
  ...startUps.map(({ name }) => name),
  ...directWorkloads,
  ...Object.keys(scalings),
  'heap',
];
const unmatched = patterns.find((pattern) => !allNames.some((name) => pattern.test(name)));
if (unmatched) stop(`No workload matches ${unmatched}. The workloads are:\n  ${allNames.join('\n  ')}`);

console.log(`${cpus().length} cores, ${cpus()[0].model}. Microseconds an operation, medians of ${rounds} rounds.`);
for (const name of chosenRuntimes) {
  const runtime = await runtimes[name]();
  console.log(`\n## ${runtime.name}`);
  for (const report of [
    reportCalls,
    reportPools,
    reportStartUps,
    reportChannels,
    reportDirectPorts,
    reportScaling,
    reportHeap,
  ]) {
    await report(runtime, name);
  }
  await runtime.close();
}
