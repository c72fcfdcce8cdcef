// Which members of a library a script uses, also in code that has not run.
import type { Node } from 'oxc-parser';
import { listedIn } from './amd.js';
import { Flow, isCallable } from './flow.js';
import {
  tryArguments,
  tryPropertyName,
  tryString,
  tryWrite,
  withoutParentheses,
  withParentheses,
} from './nodes.js';
import { tryParse } from './script-globals.js';
import type { Path } from './walk.js';

/** No arguments, one that is plain, one that is an object or a function, or more. */
export type CallShape = 'none' | 'plain' | 'object' | 'more';

/** How scripts get at a library. */
export interface LibraryNames {
  globals: string[];
  isSpecifier(specifier: string): boolean;
  /** Whether a method of an instance returns an instance. */
  chains(method: string, shape: CallShape): boolean;
}

export interface MemberUse {
  /** What the member is read from: the library, what a call of it returns, or something that cannot be told. */
  owner: 'library' | 'instance' | 'unknown';
  /** For the library, the whole way to it. */
  path: string[];
  offset: number;
}

export interface MemberUses {
  uses: MemberUse[];
  /** The names that the script gives to members of any object. */
  defined: Set<string>;
  /** The paths that it adds to the library, joined by dots. */
  added: Set<string>;
}

type Call = Node & { type: 'CallExpression' | 'NewExpression' };

const isCall = (node: Node): node is Call =>
  node.type === 'CallExpression' || node.type === 'NewExpression';

const MAX_DEPTH = 40;

function shapeOf({ arguments: [first, second] }: Call): CallShape {
  if (!first || second) return first ? 'more' : 'none';
  return first.type === 'ObjectExpression' || isCallable(first) ? 'object' : 'plain';
}

function tryKey(node: Node): string | undefined {
  if (!('key' in node) || !('computed' in node)) return undefined;
  return !node.computed && node.key.type === 'Identifier' ? node.key.name : tryString(node.key);
}

/** The part of a statement or an expression that decides whether the rest of it runs. */
function tryCondition(node: Node): Node | undefined {
  if (node.type === 'LogicalExpression') return node.left;
  return node.type === 'IfStatement' || node.type === 'ConditionalExpression'
    ? node.test
    : undefined;
}

const leaves = (statement: Node | undefined): boolean =>
  statement?.type === 'BlockStatement'
    ? leaves(statement.body.at(-1))
    : statement?.type === 'ReturnStatement';

/** Each step with the node above it. Generated code nests thousands of levels deep, and is not climbed to its top. */
function* stepsUpFrom(start: Path): Generator<[Path, Node]> {
  for (let [path, left] = [start, MAX_DEPTH]; path.parent && left-- > 0; path = path.parent)
    yield [path, path.parent.node];
}

class Search {
  readonly found: MemberUses = { uses: [], defined: new Set(), added: new Set() };
  /** The nodes that stand for the library or for one of its members, with the way to it. */
  readonly #paths = new Map<Node, string[] | undefined>();
  readonly #instances = new Map<Node, boolean>();
  /** For each condition, the members whose existence it tests. */
  readonly #tested = new Map<Node, Set<string>>();
  /** By name, all that the file assigns to a property of any object. */
  readonly #properties = new Map<string, Node[]>();
  #depth = 0;

  constructor(
    private readonly flow: Flow,
    private readonly library: LibraryNames,
  ) {
    for (const { node } of flow.paths) {
      this.#bindModules(node);
      if (node.type !== 'AssignmentExpression') continue;
      const name = tryPropertyName(node.left);
      if (name === undefined) continue;
      const values = this.#properties.get(name) ?? [];
      this.#properties.set(name, values);
      values.push(node.right);
    }
    // Each step may show that more nodes stand for the library than were known.
    for (const step of [this.#bindCallbacks, this.#noteTest, this.#noteUse]) {
      for (const [node, way] of this.#paths) if (!way) this.#paths.delete(node);
      for (const path of flow.paths) step(path);
    }
  }

  #bindModules(node: Node): void {
    const { flow, library } = this;
    const bind = (target: Node | undefined, mark: Node, way: string[]): void => {
      this.#paths.set(mark, way);
      flow.bind(target, mark);
    };
    if (node.type === 'ImportDeclaration' && library.isSpecifier(node.source.value)) {
      for (const each of node.specifiers) {
        const { imported } = each.type === 'ImportSpecifier' ? each : {};
        const name =
          imported?.type === 'Identifier' ? imported.name : (imported?.value ?? 'default');
        bind(each.local, each, name === 'default' ? [] : [name]);
        if (name !== 'default')
          this.found.uses.push({ owner: 'library', path: [name], offset: each.start });
      }
    }
    if (
      !isCall(node) ||
      node.callee.type !== 'Identifier' ||
      !/^(?:define|require(?:js)?)$/.test(node.callee.name)
    )
      return;
    if (library.isSpecifier(tryString(node.arguments[0]) ?? '') && node.arguments.length === 1)
      this.#paths.set(node, []);
    const factories = node.arguments.flatMap(each => flow.valuesOf(each)).filter(isCallable);
    listedIn(node.arguments).forEach((id, at) => {
      if (id && library.isSpecifier(tryString(id) ?? ''))
        for (const { params } of factories) bind(params[at], id, []);
    });
  }

  /** In `jQuery(function ($) {})`, a parameter that is named as one of its globals is the library again. */
  readonly #bindCallbacks = ({ node }: Path): void => {
    const [callback] = isCall(node) ? node.arguments : [];
    const [first] = callback && isCallable(callback) ? callback.params : [];
    if (first?.type !== 'Identifier' || !this.library.globals.includes(first.name) || !isCall(node))
      return;
    const { callee } = node;
    if (
      this.#tryPath(callee)?.length !== 0 &&
      !(callee.type === 'MemberExpression' && this.#isInstance(callee.object))
    )
      return;
    this.flow.bind(first, callback);
    this.#paths.set(callback as Node, []);
  };

  /** Keeps an answer, and ends a search that leads back to itself or runs too deep. */
  #once<T>(known: Map<Node, T>, node: Node, none: T, find: () => T): T {
    if (known.has(node)) return known.get(node) as T;
    if (this.#depth > MAX_DEPTH) return none;
    known.set(node, none);
    this.#depth++;
    known.set(node, find());
    this.#depth--;
    return known.get(node) as T;
  }

  /** Empty for the library itself. */
  #tryPath(start: Node): string[] | undefined {
    return this.#once(this.#paths, start, undefined, () => {
      const ways = this.flow
        .valuesOf(start)
        .map(node => (node === start ? this.#tryOwnPath(node) : this.#tryPath(node)));
      // A variable that also holds other things is taken only for the library itself, which wrappers pass around so.
      return ways.find(way => way?.length === 0) ?? (ways.length === 1 ? ways[0] : undefined);
    });
  }

  #tryOwnPath(node: Node): string[] | undefined {
    const { flow, library } = this;
    if (flow.isFree(node)) return library.globals.includes(node.name) ? [] : undefined;
    const name = tryPropertyName(node);
    if (node.type !== 'MemberExpression' || name === undefined) return undefined;
    if (library.globals.includes(name) && flow.isGlobalObject(node.object)) return [];
    const above = this.#tryPath(node.object);
    if (name !== 'default') return above && [...above, name];
    // A compiler wraps what it requires, and reads the default export from that.
    const wrapped = flow
      .valuesOf(node.object)
      .map(each => (isCall(each) && each.arguments[0]) || each);
    return wrapped.some(each => this.#tryPath(each)?.length === 0) ? [] : undefined;
  }

  #isInstance(start: Node): boolean {
    return this.#once(this.#instances, start, false, () => {
      const assigned = this.#properties.get(tryPropertyName(start) ?? '');
      const values = (assigned ?? this.flow.valuesOf(start)).filter(
        node => node.type !== 'Literal' || node.value !== null,
      );
      const isOne = (node: Node): boolean =>
        isCall(node) ? this.#makesInstance(node) : node !== start && this.#isInstance(node);
      return values.length > 0 && values.every(isOne);
    });
  }

  #makesInstance(call: Call): boolean {
    const callee = withoutParentheses(call.callee);
    const method = tryPropertyName(callee) ?? '';
    if (this.#tryPath(callee)?.length === 0) return true;
    if (callee.type !== 'MemberExpression') return false;
    // Frameworks offer their views the library under its own name, as in `this.$('.edit')`.
    if (callee.object.type === 'ThisExpression' && this.library.globals.includes(method))
      return true;
    return this.library.chains(method, shapeOf(call)) && this.#isInstance(callee.object);
  }

  /** The outermost condition of which an expression is a part, where it is only looked at. */
  #tryTestAround(start: Path): Path | undefined {
    let test: Path | undefined;
    for (const [path, node] of stepsUpFrom(start)) {
      if (tryCondition(node) === path.node) test = path;
      const isAsked =
        isCall(node) &&
        node.callee !== path.node &&
        /^is[A-Z]/.test(tryPropertyName(node.callee) ?? '');
      if (!isAsked && !/^(?:Unary|Logical|Binary|Parenthesized|Chain)Expression$/.test(node.type))
        break;
    }
    return test;
  }

  readonly #noteTest = (start: Path): void => {
    const name = tryPropertyName(start.node);
    const test = name === undefined ? undefined : this.#tryTestAround(start);
    if (!test || name === undefined) return;
    const guarded = [];
    // It guards the rest of its own condition too.
    for (const [path] of stepsUpFrom(start)) {
      guarded.push(path.node);
      if (path === test) break;
    }
    // `if (!$.fn.slideUp) return;` guards the block that it stands in.
    const { node: statement, parent: block } = test.parent ?? {};
    if (statement?.type === 'IfStatement' && block && leaves(statement.consequent))
      guarded.push(block.node);
    for (const node of guarded)
      this.#tested.set(node, (this.#tested.get(node) ?? new Set<string>()).add(name));
  };

  /** Whether code has made sure that a member exists, or is the test for it. */
  #isGuarded(start: Path, name: string): boolean {
    const user = withParentheses(start).parent?.node;
    if (this.#tested.has(start.node) || (user && 'optional' in user && user.optional)) return true;
    if (user?.type === 'UnaryExpression' && user.operator === 'typeof') return true;
    for (const [, node] of stepsUpFrom(start))
      if (this.#tested.get(tryCondition(node) ?? node)?.has(name)) return true;
    return false;
  }

  readonly #noteUse = (path: Path): void => {
    const { node, parent } = path;
    const { uses, defined, added } = this.found;
    const key = tryKey(node);
    if (key !== undefined && parent?.node.type !== 'ObjectPattern') defined.add(key);
    if (node.type === 'VariableDeclarator' && node.id.type === 'ObjectPattern' && node.init) {
      const above = this.#tryPath(node.init);
      for (const property of above ? node.id.properties : []) {
        const name = tryKey(property);
        if (above && name !== undefined)
          uses.push({ owner: 'library', path: [...above, name], offset: property.start });
      }
    }
    const name = tryPropertyName(node);
    if (node.type !== 'MemberExpression' || name === undefined) return;
    const [way, offset] = [this.#tryPath(node), node.property.start];
    if (tryWrite(path)) {
      defined.add(name);
      if (way) added.add(way.join('.'));
    } else if (way?.length === 0 || this.#isGuarded(path, name)) return;
    else if (way) uses.push({ owner: 'library', path: way, offset });
    else if (this.#isInstance(node.object)) uses.push({ owner: 'instance', path: [name], offset });
    else if (tryArguments(path) && this.#mayBeInstance(node.object))
      uses.push({ owner: 'unknown', path: [name], offset });
  };

  /** Not what the script has made itself, and not another library. */
  #mayBeInstance(object: Node): boolean {
    const isOther = (node: Node): boolean =>
      this.flow.isFree(node) ||
      isCallable(node) ||
      /^(?:Literal|(?:Object|Array|New)Expression)$/.test(node.type);
    return !this.flow.valuesOf(object).every(isOther);
  }
}

/** Undefined for a text that does not parse. */
export function tryMemberUses(code: string, library: LibraryNames): MemberUses | undefined {
  const program = tryParse(code);
  return program && new Search(new Flow(program), library).found;
}
