// Shortens internal property names in `dist`, which an application's minifier cannot know to be safe. Each keeps its
// full name beside it in a comment, and `dist/short-names.json` lists them all.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript5';
import { ownMark } from './internal-names.js';
import { renameProperty, rewrite } from './rewrite.js';

/** In the order in which minifiers use them, which compresses best. */
const letters = 'etnrisoaculdfphmgvbyxwkjqzETNRISOACULDFPHMGVBYXWKJQZ'.split('');

/** Names that never meet on one object share a short one. */
function chooseShortNames({ names, meetings }) {
  const pairs = letters.flatMap((second) => letters.map((first) => first + second));
  const candidates = [...letters, ...pairs];
  const shortNames = new Map();
  for (const name of names) {
    const inUse = new Set(
      meetings
        .flatMap((meeting) => (meeting.has(name) ? [...meeting] : []))
        .map((other) => shortNames.get(other) ?? other),
    );
    shortNames.set(
      name,
      candidates.find((candidate) => !inUse.has(candidate)),
    );
  }
  return shortNames;
}

/** A field's bare declaration, where the constructor is sure to assign it. */
function isRedundantField(node) {
  if (!ts.isPropertyDeclaration(node) || node.initializer || !ts.isIdentifier(node.name)) return false;
  const statements = node.parent.members.find(ts.isConstructorDeclaration)?.body.statements ?? [];
  return statements.some((statement) => statement.getText().startsWith(`this.${node.name.text} = `));
}

const unmarked = (name) => name.replace(ownMark, '');

function shorten(code, shortNames) {
  return rewrite(ts.createSourceFile('module.js', code, ts.ScriptTarget.Latest, true), (node) => {
    if (isRedundantField(node)) return '';
    const shortName = ts.isIdentifier(node) ? shortNames.get(node.text) : undefined;
    return shortName && renameProperty(node, shortName, `/*${unmarked(node.text)}*/`);
  });
}

/** `internals` is what `findInternalNames` gives. */
export function shortenNames(dist, internals) {
  const shortNames = chooseShortNames(internals);
  for (const file of readdirSync(dist, { recursive: true }).filter((name) => name.endsWith('.js'))) {
    writeFileSync(join(dist, file), shorten(readFileSync(join(dist, file), 'utf8'), shortNames));
  }
  const list = Object.fromEntries(Array.from(shortNames, ([name, shortName]) => [unmarked(name), shortName]));
  writeFileSync(join(dist, 'short-names.json'), JSON.stringify(list, null, 1));
}
