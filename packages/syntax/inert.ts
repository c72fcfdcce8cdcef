import type { Node } from 'oxc-parser';

/** Whether running a statement or an expression does nothing but declare things and read them. */
export function isInert(node: Node | null): boolean {
  switch (node?.type) {
    case undefined:
    case 'ImportDeclaration':
    case 'ExportAllDeclaration':
    case 'EmptyStatement':
    case 'FunctionDeclaration':
    case 'FunctionExpression':
    case 'ArrowFunctionExpression':
    case 'Identifier':
    case 'Literal':
      return true;
    case 'ExportNamedDeclaration':
    case 'ExportDefaultDeclaration':
      return isInert(node.declaration);
    case 'ExpressionStatement':
    case 'ParenthesizedExpression':
      return isInert(node.expression);
    case 'VariableDeclaration':
      return node.declarations.every(({ id, init }) => isInert(id) && isInert(init));
    case 'ObjectExpression':
    case 'ObjectPattern':
      return node.properties.every(isInert);
    case 'Property':
      return isInert(node.key) && isInert(node.value);
    case 'ArrayExpression':
      return node.elements.every(isInert);
    case 'TemplateLiteral':
      return node.expressions.every(isInert);
    case 'MemberExpression':
      return isInert(node.object) && isInert(node.property);
    case 'SpreadElement':
      return isInert(node.argument);
    case 'UnaryExpression':
      return node.operator !== 'delete' && isInert(node.argument);
    default:
      return false;
  }
}
