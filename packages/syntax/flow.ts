// Which expressions a variable may hold. Old libraries hand their globals on through wrappers, as in
// `(function (root, factory) { factory(root.jQuery) })(this, function ($) { … })`.
import type { ArrowFunctionExpression, Function as FunctionNode, Node, Program } from 'oxc-parser';
import { tryPropertyName, withoutParentheses } from './nodes.js';
import { type Path, type Scope, walk } from './walk.js';

export type Callable = FunctionNode | ArrowFunctionExpression;

/** Minified code reuses a variable for many values, and following them all would take quadratic time. */
const MAX_STEPS = 200;

export const isCallable = (node: Node): node is Callable => 'params' in node && 'body' in node;

export class Flow {
  /** Every node that is no name and no literal. */
  readonly paths: Path[] = [];
  /** The uses of names that the file does not declare. */
  readonly freeUses: Path<Node & { type: 'Identifier' }>[];
  readonly topLevel: ReadonlySet<string>;
  /** The wrappers that are called where they stand, and the factories that those call. */
  readonly wrappers = new Set<Node>();
  /** For each name in the tree that is declared: all that is put into its variable. */
  readonly #values = new Map<Node, Node[]>();

  constructor(program: Program) {
    const walked = walk(program, () => true, this.paths);
    const variables = new Map<Scope, Map<string, Node[]>>();
    this.topLevel = walked.topLevel;
    this.freeUses = walked.uses.filter(({ node }) => !walked.topLevel.has(node.name));
    for (const path of [...walked.declarations, ...walked.uses, ...walked.localUses]) {
      const { name } = path.node;
      let scope: Scope | undefined = path.declaresIn ?? path.scope;
      while (scope && !scope.names?.has(name)) scope = scope.parent;
      if (!scope) continue;
      const inScope = variables.get(scope) ?? new Map<string, Node[]>();
      const values = inScope.get(name) ?? [];
      variables.set(scope, inScope.set(name, values));
      this.#values.set(path.node, values);
    }
    for (const { node } of this.paths) {
      if (node.type === 'VariableDeclarator') this.bind(node.id, node.init);
      if (node.type === 'AssignmentExpression') this.bind(node.left, node.right);
      if (node.type === 'FunctionDeclaration') this.bind(node.id, node);
    }
    // A wrapper comes ahead of the calls inside it, so its parameters are known by then.
    for (const { node } of this.paths) if (node.type === 'CallExpression') this.#enter(node);
  }

  /** Notes that a variable may hold a value. Any other target is passed over. */
  bind(target: Node | null | undefined, value: Node | null | undefined): void {
    if (target && value) this.#values.get(target)?.push(value);
  }

  isFree = (node: Node): node is Node & { type: 'Identifier' } =>
    node.type === 'Identifier' && !this.#values.has(node);

  /** The expressions that `start` may come to. A variable that is given no value stands for itself. */
  valuesOf(start: Node): Node[] {
    const found: Node[] = [];
    const nodes = new Set([start]);
    for (const node of nodes) {
      const next = this.#tryAlternatives(node);
      if (!next?.length) found.push(node);
      for (const each of next?.slice(0, Math.max(0, MAX_STEPS - nodes.size)) ?? []) nodes.add(each);
    }
    return found;
  }

  /** Whether an expression may be the global object. */
  isGlobalObject(node: Node): boolean {
    return this.valuesOf(node).some(value =>
      this.isFree(value)
        ? ['window', 'self', 'globalThis', 'global'].includes(value.name)
        : value.type === 'ThisExpression' && this.#thisAtLoad.has(value),
    );
  }

  /** Whether code runs as the file does: at the top level, or in a wrapper. */
  runsAtLoad(start: Path): boolean {
    for (let path = start.parent; path; path = path.parent) {
      const isDeferred = isCallable(path.node) || path.node.type === 'ClassBody';
      if (isDeferred && !this.wrappers.has(path.node)) return false;
    }
    return true;
  }

  #these: Set<Node> | undefined;

  get #thisAtLoad(): Set<Node> {
    return (this.#these ??= new Set(
      this.paths
        .filter(path => path.node.type === 'ThisExpression' && this.runsAtLoad(path))
        .map(({ node }) => node),
    ));
  }

  #tryAlternatives(node: Node): Node[] | undefined {
    switch (node.type) {
      case 'Identifier':
        return this.#values.get(node);
      case 'ParenthesizedExpression':
      case 'ChainExpression':
        return [node.expression];
      case 'ConditionalExpression':
        return [node.consequent, node.alternate];
      case 'LogicalExpression':
        return node.operator === '&&' ? [node.right] : [node.left, node.right];
      case 'SequenceExpression':
        return node.expressions.slice(-1);
      case 'AssignmentExpression':
        return [node.right];
      default:
        return undefined;
    }
  }

  #enter(call: Node & { type: 'CallExpression' }): void {
    let callee = withoutParentheses(call.callee);
    const hasThis = tryPropertyName(callee) === 'call';
    if (hasThis && callee.type === 'MemberExpression') callee = withoutParentheses(callee.object);
    const values = call.arguments.slice(Number(hasThis)).map(withoutParentheses);
    if (isCallable(callee)) for (const each of [callee, ...values]) this.wrappers.add(each);
    for (const target of this.valuesOf(callee).filter(isCallable))
      target.params.forEach((parameter, at) => this.bind(parameter, values[at]));
  }
}
