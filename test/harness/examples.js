import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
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
