// Finds the property names that never leave the library: not on the wire, not in its API, not on a platform object.
import { join, relative } from 'node:path';
import ts from 'typescript5';
import { root } from './run.js';

/** Members of the classes and interfaces in these places are the library's own business. */
const inside =
  /^src\/(support|registry|wire|transport|table|scheduler|streams|calls|lending|peers|routing|mediator|hub|spoke|nested|service-worker)\//;
/** These describe what others see or send. */
const shared = /\/(errors|protocol|error-codec|greetings|node|service-worker\/(messages|platform))\.ts$/;

const pathOf = (node) => relative(root, node.getSourceFile().fileName).replaceAll('\\', '/');

function isOwnMember(declaration) {
  const path = pathOf(declaration);
  const { parent } = declaration;
  return inside.test(path) && !shared.test(path) && (ts.isClassLike(parent) || ts.isInterfaceDeclaration(parent));
}

/** The declarations that a use of a property name refers to, or nothing if the node is no such use. */
function declarationsOf(node, checker) {
  const { parent } = node;
  const lookUp = (type) =>
    (type?.isUnion() ? type.types : [type]).flatMap((part) => part?.getProperty(node.text)?.declarations ?? []);
  if (ts.isPropertyAccessExpression(parent) && parent.name === node) {
    return checker.getSymbolAtLocation(node)?.declarations ?? [];
  }
  if (ts.isBindingElement(parent) && ts.isObjectBindingPattern(parent.parent) && !parent.dotDotDotToken) {
    return (parent.propertyName ?? parent.name) === node ? lookUp(checker.getTypeAtLocation(parent.parent)) : undefined;
  }
  if (parent.name !== node) return undefined;
  if (ts.isObjectLiteralExpression(parent.parent)) return lookUp(checker.getContextualType(parent.parent));
  return ts.isClassElement(parent) || ts.isTypeElement(parent) ? [parent] : undefined;
}

/** Most used first. A single use that is not provably the library's own, or a string that spells it, rules a name out. */
export function findInternalNames() {
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), (path) => ts.sys.readFile(path));
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  const program = ts.createProgram(fileNames, options);
  const checker = program.getTypeChecker();
  const uses = new Map();
  const ruledOut = new Set();
  const visit = (node) => {
    if (ts.isStringLiteralLike(node)) ruledOut.add(node.text);
    const declarations = ts.isIdentifier(node) && declarationsOf(node, checker);
    if (declarations && declarations.length > 0 && declarations.every(isOwnMember)) {
      uses.set(node.text, (uses.get(node.text) ?? 0) + 1);
    } else if (declarations) ruledOut.add(node.text);
    ts.forEachChild(node, visit);
  };
  for (const file of fileNames) visit(program.getSourceFile(file));
  const names = [...uses.keys()].filter((name) => !ruledOut.has(name) && name.length > 2);
  return { names: names.toSorted((a, b) => uses.get(b) - uses.get(a)), taken: new Set([...uses.keys(), ...ruledOut]) };
}
