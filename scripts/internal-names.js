// Finds the property names that never leave the library: not on the wire, not in its API, not on a platform object.
import { join, relative } from 'node:path';
import ts from 'typescript5';
import { renameProperty, rewrite } from './rewrite.js';
import { root } from './run.js';

/** Members of the classes and interfaces here are the library's own business. */
const core =
  /^src\/(support|registry|wire|transport|table|scheduler|streams|calls|lending|peers|routing|mediator|hub|spoke)\//;
const extensions = /^src\/(tabs|pool|nested|service-worker|state|bridges\/comlink\/(core|endpoint|worker))\b/;
/** These describe what others see or send. */
const shared = /\/(errors|protocol|error-codec|greetings|node|bus|service-worker\/(messages|platform))\.ts$/;

/**
 * Others use these names too, as in `port.start()`, so each use counts by itself. That is right only where no object of
 * theirs stands in for one of ours, or the other way round. The build compiles the result, which checks that
 * but for casts and optional members; the tests run on what it builds.
 */
const homonyms = new Set(
  `abort apis args busy call callable callback caller cancel children clearRetained clock close closed concurrency
  context contexts controller defineInterface drop emit end ended entries error failed first gone highWaterMark
  hub implementations item key lastCall leave listen message messages mode moved of on once open path pending present
  publish read readValue reason reject remove report resolve retained send settled source start state stop timeout
  topics trace turn values version`.split(/\s+/),
);
/** Ends the library's own uses of a homonym. */
export const ownMark = '$';

const pathOf = (node) => relative(root, node.getSourceFile().fileName).replaceAll('\\', '/');

function isOwnMember(declaration) {
  const path = pathOf(declaration);
  const { parent } = declaration;
  if (shared.test(path) || !(core.test(path) || extensions.test(path))) return false;
  if (!ts.isInterfaceDeclaration(parent)) return ts.isClassLike(parent);
  // The verbs are public, by a cast. The tag makes it a message.
  return !parent.name.text.endsWith('Verbs') && !parent.members.some(({ name }) => name?.text === 'overlord');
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

function rootClassOf(type) {
  const [base] = type.getBaseTypes?.() ?? [];
  return base?.symbol?.valueDeclaration && pathOf(base.symbol.valueDeclaration).startsWith('src/')
    ? rootClassOf(base.target ?? base)
    : type;
}

/**
 * The sets of names that can meet on one object. That object is a literal, of an interface, or of any class of one family,
 * and can be seen through every interface whose required names it has.
 */
function findMeetings(types, literals) {
  const namesOf = (type) => type.getProperties().map(({ name }) => name);
  const interfaces = types.filter((type) => !type.isClass());
  const families = new Map(literals.map((type) => [type, namesOf(type)]));
  for (const type of types) {
    const family = type.isClass() ? rootClassOf(type) : type;
    families.set(family, [...(families.get(family) ?? []), ...namesOf(type)]);
  }
  return Array.from(families.values(), (list) => {
    const names = new Set(list);
    const fits = (view) =>
      namesOf(view).some((name) => names.has(name)) &&
      view.getProperties().every(({ name, flags }) => flags & ts.SymbolFlags.Optional || names.has(name));
    return new Set([...names, ...interfaces.filter(fits).flatMap(namesOf)].flatMap((name) => [name, name + ownMark]));
  });
}

/**
 * `names` has those that the core uses most first. A single use that is not provably the library's own, or a string that spells it, rules
 * a name out. `marked` has each source file by its path, with its own homonyms marked.
 */
export function findInternalNames() {
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), (path) => ts.sys.readFile(path));
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  const program = ts.createProgram(fileNames, options);
  const checker = program.getTypeChecker();
  const uses = new Map();
  const taken = new Set();
  const types = [];
  const literals = [];
  const ownHomonyms = new Set();
  const visit = (node) => {
    if (ts.isStringLiteralLike(node) && !ts.isLiteralTypeNode(node.parent)) taken.add(node.text);
    if (ts.isClassDeclaration(node) || ts.isInterfaceDeclaration(node)) types.push(checker.getTypeAtLocation(node));
    if (ts.isObjectLiteralExpression(node) || ts.isIntersectionTypeNode(node))
      literals.push(checker.getTypeAtLocation(node));
    const declarations = ts.isIdentifier(node) && declarationsOf(node, checker);
    if (declarations && declarations.length > 0 && declarations.every(isOwnMember)) {
      if (homonyms.has(node.text)) ownHomonyms.add(node);
      const name = homonyms.has(node.text) ? node.text + ownMark : node.text;
      uses.set(name, (uses.get(name) ?? 0) + Number(core.test(pathOf(node))));
    } else if (declarations) taken.add(node.text);
    ts.forEachChild(node, visit);
  };
  const files = fileNames.map((name) => program.getSourceFile(name));
  files.forEach(visit);
  const mark = (node) => (ownHomonyms.has(node) ? renameProperty(node, node.text + ownMark) : undefined);
  return {
    names: [...uses.keys()].filter((name) => !taken.has(name)).toSorted((a, b) => uses.get(b) - uses.get(a)),
    meetings: findMeetings(types, literals),
    marked: new Map(files.map((file) => [pathOf(file), rewrite(file, mark)])),
  };
}
