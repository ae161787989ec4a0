// Minified and gzipped sizes of what an application gets when it imports one function. Fails above the budget.
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { rolldown } from 'rolldown';
import { root } from './run.js';

const budgets = { connect: 12_000, createHub: 16_000 };

for (const [name, budget] of Object.entries(budgets)) {
  const source = `export { ${name} } from ${JSON.stringify(join(root, 'dist', 'index.js'))};`;
  const entry = {
    name: 'entry',
    resolveId: (id) => (id === 'entry' ? id : null),
    load: (id) => (id === 'entry' ? source : null),
  };
  const bundle = await rolldown({ input: 'entry', plugins: [entry] });
  const { output } = await bundle.generate({ minify: true, comments: false });
  const size = gzipSync(output[0].code, { level: 9 }).length;
  console.log(
    `${name}: ${size} bytes minified and gzipped (${output[0].code.length} minified), of a budget of ${budget}`,
  );
  if (size > budget) process.exitCode = 1;
}
