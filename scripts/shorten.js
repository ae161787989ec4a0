// Shortens internal property names in `dist`, which an application's minifier cannot know to be safe. Each keeps its
// full name beside it in a comment, and `dist/short-names.json` lists them all.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript5';
import { findInternalNames } from './internal-names.js';

/** In the order in which minifiers use them, which compresses best. */
const letters = 'etnrisoaculdfphmgvbyxwkjqzETNRISOACULDFPHMGVBYXWKJQZ'.split('');

/** Names that never meet on one object share a short one. */
function chooseShortNames() {
  const { names, taken, meetings } = findInternalNames();
  const pairs = letters.flatMap((second) => letters.map((first) => first + second));
  const candidates = [...letters, ...pairs].filter((name) => !taken.has(name));
  const shortNames = new Map();
  for (const name of names) {
    const inUse = new Set(
      meetings.flatMap((meeting) => (meeting.has(name) ? [...meeting] : [])).map((other) => shortNames.get(other)),
    );
    shortNames.set(
      name,
      candidates.find((candidate) => !inUse.has(candidate)),
    );
  }
  return shortNames;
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

/** A field's bare declaration, where the constructor is sure to assign it. */
function isRedundantField(node) {
  if (!ts.isPropertyDeclaration(node) || node.initializer || !ts.isIdentifier(node.name)) return false;
  const statements = node.parent.members.find(ts.isConstructorDeclaration)?.body.statements ?? [];
  return statements.some((statement) => statement.getText().startsWith(`this.${node.name.text} = `));
}

function shorten(code, shortNames) {
  let result = '';
  let copied = 0;
  const visit = (node) => {
    if (isRedundantField(node)) {
      result += code.slice(copied, node.getFullStart());
      copied = node.end;
      return;
    }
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
