// One pass over a tree, which finds the uses of chosen names and tells them from local variables.
import type { ArrowFunctionExpression, Function as FunctionNode, Node, Program } from 'oxc-parser';
import { childKeys } from './parser.js';

export interface Scope {
  parent: Scope | undefined;
  /** Those of the chosen names that it declares. */
  names: Set<string> | undefined;
  /** It takes the `var` declarations inside it. */
  holdsVars: boolean;
  /** Its code may run after the file has: it lies in a function, or sets a field. */
  isDeferred: boolean;
  /** It has a `this` of its own, or lies in a scope that has. */
  bindsThis: boolean;
}

/** A node, and the way to it. */
export interface Path<T extends Node = Node> {
  node: T;
  parent: Path | undefined;
  scope: Scope;
  /** Set within a pattern that declares names: the scope that gets them. */
  declaresIn: Scope | undefined;
}

export type IdentifierPath = Path<Node & { type: 'Identifier' }>;

export interface Walked {
  /** The uses that refer to the top level or to a global, in the order of the text. */
  uses: IdentifierPath[];
  /** The uses that refer to a local variable. */
  localUses: IdentifierPath[];
  declarations: IdentifierPath[];
  topLevel: ReadonlySet<string>;
  /** Each `import()` and `import.meta`, and the `this` and `await` of the top level. */
  marks: Path[];
}

const inner = (
  parent: Scope,
  {
    holdsVars = false,
    isDeferred = parent.isDeferred,
    bindsThis = parent.bindsThis,
  }: Partial<Scope> = {},
): Scope => ({ parent, names: undefined, holdsVars, isDeferred, bindsThis });

function varScopeOf(scope: Scope): Scope {
  while (!scope.holdsVars && scope.parent) scope = scope.parent;
  return scope;
}

function isLocal({ node, scope }: IdentifierPath): boolean {
  for (let at = scope; at.parent; at = at.parent) if (at.names?.has(node.name)) return true;
  return node.name === 'arguments' && scope.bindsThis;
}

const byStart = (a: Path, b: Path): number => a.node.start - b.node.start;

/** Keeps its own stack, because generated code can nest deeper than the engine's. */
class Walker {
  readonly uses: IdentifierPath[] = [];
  readonly declarations: IdentifierPath[] = [];
  readonly marks: Path[] = [];
  readonly #stack: Path[] = [];
  readonly #keys = childKeys();

  constructor(private readonly isChosen: (name: string) => boolean) {}

  run(root: Path, visited?: Path[]): void {
    for (let path: Path | undefined = root; path; path = this.#stack.pop()) {
      visited?.push(path);
      this.#visit(path);
    }
  }

  #add(node: Node | null | undefined, parent: Path, scope: Scope, declaresIn?: Scope): void {
    if (!node || node.type === 'Literal') return;
    if (node.type !== 'Identifier') this.#stack.push({ node, parent, scope, declaresIn });
    else if (!this.isChosen(node.name)) return;
    else if (declaresIn) {
      (declaresIn.names ??= new Set()).add(node.name);
      this.declarations.push({ node, parent, scope, declaresIn });
    } else this.uses.push({ node, parent, scope, declaresIn });
  }

  #addChildren(path: Path, scope: Scope, declaresIn?: Scope): void {
    const children = path.node as unknown as Record<string, Node | Node[] | null>;
    for (const key of this.#keys[path.node.type] ?? []) {
      const child = children[key];
      if (!Array.isArray(child)) this.#add(child, path, scope, declaresIn);
      else for (const item of child) this.#add(item, path, scope, declaresIn);
    }
  }

  #visit(path: Path): void {
    const { node, scope, declaresIn } = path;
    switch (node.type) {
      case 'MemberExpression':
        if (node.computed) this.#add(node.property, path, scope);
        return this.#add(node.object, path, scope);
      case 'Property':
      case 'MethodDefinition':
        if (node.computed) this.#add(node.key, path, scope);
        return this.#add(node.value, path, scope, declaresIn);
      case 'PropertyDefinition':
      case 'AccessorProperty':
        if (node.computed) this.#add(node.key, path, scope);
        return this.#add(node.value, path, inner(scope, { isDeferred: true, bindsThis: true }));
      case 'AssignmentPattern':
        this.#add(node.right, path, scope);
        return this.#add(node.left, path, scope, declaresIn);
      case 'VariableDeclaration':
        if (node.kind === 'await using' && !scope.isDeferred) this.marks.push(path);
        return this.#addChildren(path, scope, node.kind === 'var' ? varScopeOf(scope) : scope);
      case 'VariableDeclarator':
        this.#add(node.init, path, scope);
        return this.#add(node.id, path, scope, declaresIn);
      case 'FunctionDeclaration':
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        return this.#visitFunction(path, node);
      case 'ClassDeclaration':
      case 'ClassExpression': {
        const own = inner(scope);
        if (node.type === 'ClassDeclaration') this.#add(node.id, path, scope, scope);
        this.#add(node.id, path, own, own);
        this.#add(node.superClass, path, own);
        return this.#add(node.body, path, own);
      }
      case 'StaticBlock':
        return this.#addChildren(path, inner(scope, { holdsVars: true, bindsThis: true }));
      case 'ForOfStatement':
        if (node.await && !scope.isDeferred) this.marks.push(path);
        return this.#addChildren(path, inner(scope));
      case 'BlockStatement':
      case 'ForStatement':
      case 'ForInStatement':
        return this.#addChildren(path, inner(scope));
      case 'SwitchStatement': {
        const own = inner(scope);
        for (const branch of node.cases) this.#add(branch, path, own);
        return this.#add(node.discriminant, path, scope);
      }
      case 'CatchClause': {
        const own = inner(scope);
        this.#add(node.param, path, own, own);
        return this.#add(node.body, path, own);
      }
      case 'LabeledStatement':
        return this.#add(node.body, path, scope);
      case 'ExportNamedDeclaration':
        return this.#add(node.declaration, path, scope);
      case 'ImportDeclaration':
        for (const { local } of node.specifiers) this.#add(local, path, scope, scope);
        return;
      case 'ExportAllDeclaration':
      case 'BreakStatement':
      case 'ContinueStatement':
        return;
      case 'MetaProperty':
        if (node.meta.name === 'import') this.marks.push(path);
        return;
      case 'ThisExpression':
        if (!scope.bindsThis) this.marks.push(path);
        return;
      case 'AwaitExpression':
        if (!scope.isDeferred) this.marks.push(path);
        return this.#add(node.argument, path, scope);
      case 'ImportExpression':
        this.marks.push(path);
        return this.#addChildren(path, scope);
      default:
        return this.#addChildren(path, scope, declaresIn);
    }
  }

  #visitFunction(path: Path, node: FunctionNode | ArrowFunctionExpression): void {
    const { scope } = path;
    const bindsThis = scope.bindsThis || node.type !== 'ArrowFunctionExpression';
    const parameters = inner(scope, { isDeferred: true, bindsThis });
    this.#add(node.id, path, scope, node.type === 'FunctionDeclaration' ? scope : parameters);
    for (const parameter of node.params) this.#add(parameter, path, parameters, parameters);
    // A default value does not see the variables of the body.
    this.#add(node.body, path, inner(parameters, { holdsVars: true }));
  }
}

/** @param visited Gets every node that is no name and no literal, each ahead of those inside it. */
export function walk(
  program: Program,
  isChosen: (name: string) => boolean,
  visited?: Path[],
): Walked {
  const topLevel = new Set<string>();
  const scope: Scope = {
    parent: undefined,
    names: topLevel,
    holdsVars: true,
    isDeferred: false,
    bindsThis: false,
  };
  const walker = new Walker(isChosen);
  walker.run({ node: program, parent: undefined, scope, declaresIn: undefined }, visited);
  const { declarations, marks } = walker;
  const walked: Walked = {
    uses: [],
    localUses: [],
    declarations,
    topLevel,
    marks: marks.sort(byStart),
  };
  for (const use of walker.uses.sort(byStart))
    (isLocal(use) ? walked.localUses : walked.uses).push(use);
  return walked;
}
