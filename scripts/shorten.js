// Shortens internal property names in `dist`, which an application's minifier cannot know to be safe. Each keeps its
// full name beside it in a comment, and `dist/short-names.json` lists them all for reading a stack.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript5';
import { findInternalNames } from './internal-names.js';

/** In the order in which minifiers use them, which compresses best. */
const letters = 'etnrisoaculdfphmgvbyxwkjqzETNRISOACULDFPHMGVBYXWKJQZ'.split('');

function chooseShortNames() {
  const { names, taken } = findInternalNames();
  const pairs = letters.flatMap((second) => letters.map((first) => first + second));
  const free = [...letters, ...pairs].filter((name) => !taken.has(name));
  return new Map(names.map((name, index) => [name, free[index]]));
}

function replacementOf(node, shortName) {
  const { parent, text } = node;
  const isInPattern = ts.isBindingElement(parent) && ts.isObjectBindingPattern(parent.parent) && !parent.dotDotDotToken;
  const isShorthand = ts.isShorthandPropertyAssignment(parent) || (isInPattern && !parent.propertyName);
  if (isShorthand && parent.name === node) return `${shortName}: ${text}`;
  const isMember =
    ts.isPropertyAccessExpression(parent) || ts.isClassElement(parent) || ts.isObjectLiteralElement(parent);
  return (isMember ? parent.name : isInPattern && parent.propertyName) === node ? `${shortName}/*${text}*/` : text;
}

function shorten(code, shortNames) {
  let result = '';
  let copied = 0;
  const visit = (node) => {
    if (ts.isIdentifier(node) && shortNames.has(node.text)) {
      result += code.slice(copied, node.getStart()) + replacementOf(node, shortNames.get(node.text));
      copied = node.end;
    }
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile('module.js', code, ts.ScriptTarget.Latest, true));
  return result + code.slice(copied);
}

export function shortenNames(dist) {
  const shortNames = chooseShortNames();
  for (const file of readdirSync(dist, { recursive: true }).filter((name) => name.endsWith('.js'))) {
    writeFileSync(join(dist, file), shorten(readFileSync(join(dist, file), 'utf8'), shortNames));
  }
  writeFileSync(join(dist, 'short-names.json'), JSON.stringify(Object.fromEntries(shortNames), null, 1));
}
