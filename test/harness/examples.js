import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import typescript from 'typescript5';
import { root } from '../../scripts/run.js';

/**
 * A page's example files, in order. Each starts with a comment that names it, such as `// page.ts`. One that is named
 * `page.ts, continued` is an addition to that file, and any other replaces an earlier one of its name.
 */
export function readExamples(page) {
  const parts = readFileSync(join(root, page), 'utf8').matchAll(/^#+ ([^\n]*)|^```(\w+)\n(.*?)^```/gms);
  const examples = [];
  let section;
  for (const [, heading, language, code] of parts) {
    section = heading ?? section;
    if (!['ts', 'tsx', 'js', 'html'].includes(language)) continue;
    const [, name, continued] = /^(?:\/\/|<!--) ([\w./-]+\.(?:tsx?|js|html))\b(, continued)?/.exec(code) ?? [];
    if (!name) throw new Error(`An example under "${section}" in ${page} does not start with its file's name`);
    examples.push({ section, name, code, isContinued: Boolean(continued) });
  }
  return examples;
}

/** Writes the files that a reader has at the end of a page, or of its section `lastSection`. Returns their names. */
export function extractExamples(page, folder, lastSection) {
  const examples = readExamples(page);
  const count = lastSection ? examples.findLastIndex(({ section }) => section === lastSection) + 1 : examples.length;
  if (count === 0) throw new Error(`${page} has no examples under "${lastSection}"`);
  const files = new Map();
  for (const { name, code, isContinued } of examples.slice(0, count)) {
    files.set(name, isContinued ? files.get(name) + code : code);
  }
  for (const [name, code] of files) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), code);
  }
  return [...files.keys()];
}

/** What an example says that it prints: the comment after each `console.log`, which is JSON. */
export function promisedOutput(file) {
  const comments = readFileSync(file, 'utf8').matchAll(/console\.log\(.*\); \/\/ (.*)/g);
  const values = Array.from(comments, ([, json]) => JSON.parse(json));
  if (values.length === 0) throw new Error(`${file} promises no output`);
  return values;
}

/** Writes a page's examples to a new folder as JavaScript. The folder is inside the project, so they find its packages. */
export function compileExamples(page) {
  const parent = join(root, 'test/docs/extracted');
  mkdirSync(parent, { recursive: true });
  const folder = mkdtempSync(join(parent, 'run-'));
  const compilerOptions = { module: 'esnext', target: 'esnext' };
  for (const name of extractExamples(page, folder)) {
    const { outputText } = typescript.transpileModule(readFileSync(join(folder, name), 'utf8'), { compilerOptions });
    writeFileSync(join(folder, name.replace(/\.tsx?$/, '.js')), outputText);
    rmSync(join(folder, name));
  }
  return { folder, remove: () => rmSync(folder, { recursive: true }) };
}

/** Loads the example of that name, such as `socket.ts`. */
export async function importExample(page, name) {
  const { folder, remove } = compileExamples(page);
  try {
    return await import(pathToFileURL(join(folder, name.replace(/\.ts$/, '.js'))).href);
  } finally {
    remove();
  }
}
