import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import typescript from 'typescript5';
import { root } from '../../scripts/run.js';

/** Writes a page's TypeScript examples to files. One that starts with a comment such as `// page.ts` gets that name. */
export function extractExamples(page, folder) {
  mkdirSync(folder, { recursive: true });
  const blocks = [...readFileSync(join(root, page), 'utf8').matchAll(/^```(tsx?)\n(.*?)^```/gms)];
  return blocks.map(([, extension, code], index) => {
    const name = /^\/\/ ([\w.-]+\.tsx?)\b/.exec(code)?.[1] ?? `example-${index + 1}.${extension}`;
    writeFileSync(join(folder, name), code, { flag: 'wx' });
    return name;
  });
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
