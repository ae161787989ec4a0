// Changes to a source file that leave the rest of its text as it is.
import ts from 'typescript5';

/** The file's text, with each node for which `replace` gives a string replaced. One that it empties loses its comments too. */
export function rewrite(file, replace) {
  let result = '';
  let copied = 0;
  const visit = (node) => {
    const replacement = replace(node);
    if (replacement === undefined) {
      ts.forEachChild(node, visit);
      return;
    }
    result += file.text.slice(copied, replacement ? node.getStart() : node.getFullStart()) + replacement;
    copied = node.end;
  };
  visit(file);
  return result + file.text.slice(copied);
}

/** What replaces an identifier so that the property that it names is renamed. Nothing, if it names no property. */
export function renameProperty(node, name, comment = '') {
  const { parent, text } = node;
  const isInPattern = ts.isBindingElement(parent) && ts.isObjectBindingPattern(parent.parent) && !parent.dotDotDotToken;
  const isShorthand = ts.isShorthandPropertyAssignment(parent) || (isInPattern && !parent.propertyName);
  if (isShorthand && parent.name === node) return `${name}: ${text}`;
  const isMember = [ts.isPropertyAccessExpression, ts.isClassElement, ts.isObjectLiteralElement, ts.isTypeElement].some(
    (test) => test(parent),
  );
  return (isMember ? parent.name : isInPattern && parent.propertyName) === node ? name + comment : undefined;
}
