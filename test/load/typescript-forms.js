// Forms of TypeScript, each as the text of a module. What `tsc` makes of one is its right value.

const LEGACY = { experimentalDecorators: true };
const METADATA = { ...LEGACY, emitDecoratorMetadata: true };
const CLASSIC = { jsx: 'react', jsxFactory: 'h', jsxFragmentFactory: 'Part' };

/** Notes in `seen` the metadata of whatever `d` decorates. */
const RECORDER = `const seen: unknown[] = []; const d = (...all: any[]): any => {};
  const show = (type: any): unknown => Array.isArray(type) ? type.map(show) : typeof type === 'function' ? type.name : String(type);
  (Reflect as any).metadata = (key: string, type: unknown) => (_: unknown, name?: string) => void seen.push([name, key, show(type)]);`;
/** `tsc` compiles each form without its library, from which it would know these. */
const ARRAYS = 'declare global { interface Array<T> {} interface ReadonlyArray<T> {} }';
const H = `const h = (tag: any, props: any, ...children: any[]) => [typeof tag === 'function' ? tag() : tag, props, children]; const Part = 'part';`;

/** Forms tell their empty classes apart by name, which a minifier would change. */
const named = source =>
  source.replace(/(class (\w+)(?: extends \w+)?) \{\}/g, `$1 { static name = '$2'; }`);

const form = (source, settings = {}, extension = 'ts') => ({
  source: named(source),
  settings,
  extension,
});
const metadata = (source, settings) =>
  form(`${RECORDER} ${source}; export default seen;`, { ...METADATA, ...settings });

/** What each form may import as `../library.js`. */
export const LIBRARY = named(
  `export class Service {} export const Outer = { Inner: { n: 1 } }; export const Colour = { Red: 0 };`,
);

export const FORMS = {
  'merged namespaces': form(
    `namespace N { export const a = 1; } namespace N { export const b = a + 2; } export default N;`,
  ),
  'a member that a later block declares': form(
    `namespace N { export const f = () => [g(), b]; } namespace N { export function g() { return 1; } export const b = 2; } export default N.f();`,
  ),
  'dotted and nested namespaces': form(
    `namespace A.B { export var n = 1; } namespace A { export namespace B { n += 2; } } namespace A.B.C { export const m = n; } export default A;`,
  ),
  'private namespaces, which do not merge': form(
    `const x = 'outer'; namespace A { namespace B { export const x = 'inner'; } } namespace A { namespace B { export const y = x; } export const b = B; } export default A;`,
  ),
  'an exported namespace': form(
    `export namespace N { export const a = 1; } export namespace N { export const b = a; } import * as own from './form.js'; export default own.N;`,
  ),
  'the keyword module': form(`module M { export let a = 1; a++; } export default M;`),
  'a namespace with comments and a foreign name': form(
    `namespace /* { */ Größe /* { */ { export /* a */ let é = '😀'; é += 1; } export default Größe;`,
  ),
  'export let, written from both sides': form(
    `namespace N { export let n = 1; export function up() { return ++n; } } N.up(); N.n *= 10; N.up(); export default N.n;`,
  ),
  'export const, replaced from outside': form(
    `namespace N { export const a = 1; export const read = () => a; } (N as any).a = 2; export default N.read();`,
  ),
  'variables with no value': form(
    `namespace N { export let a: number, b = 2, c!: string; export var d; } export default Object.keys(N);`,
  ),
  'exported patterns': form(
    `namespace N { export const { a, b: [c = 3, ...d], e = a, ...f }: any = { a: 1, b: [, 4], g: 5 }, [i]: number[] = [6]; } export default N;`,
  ),
  'members in shorthand and as targets': form(
    `namespace N { export let a = 1, b = 2; [a, b] = [b, a]; ({ a, b = 9 } = { a: a * 10 } as any); export const o = { a, b, [a]: 1, c: { a: 0 }.a }; for (a of [7]); for (b in { k: 1 }); (a as any)++; a! += 1; } export default N;`,
  ),
  'the this of a call': form(
    `namespace N { export const f = function (this: any) { return this === N; }; export function g(this: any) { return this === N; } export const a = [f(), g(), f\`\`, f?.()]; } namespace N { export const b = g(); } export default [N.a, N.b];`,
  ),
  'members that are shadowed':
    form(`namespace N { export let x: any = 'member'; export const all: any[] = [];
    all.push((x => x)(1), (({ x }) => x)({ x: 2 }), (function x() { return typeof x; })(), (class x { static n = typeof x; }).n);
    { let x = 3; all.push(x); } for (const x of [4]) all.push(x); try { throw 5; } catch (x) { all.push(x); }
    (function () { { var x = 6; } all.push(x); })(); (function (a = x) { var x = 7; all.push(a, x); })();
    switch (x) { case 'member': let x = 8; all.push(x); } x: for (;;) break x; { function x() {} all.push(typeof x); }
    class C { x = x; static { var x = 9; all.push(x); } constructor(public y = x) {} m(...x: any[]) { return x; } } all.push(new C(), new C().m(), x); } export default N.all;`),
  'a member that shadows an import': form(
    `import { Service } from '../library.js'; namespace N { export const Service = 1; } namespace N { export const a = Service; } export default [N.a, Service.name];`,
  ),
  'a type that does not shadow a value': form(
    `const a = 1, T = 2; namespace N { export interface a {} export namespace T { export type U = 1; } } namespace N { export const b = [a, T]; } export default N;`,
  ),
  'a member with the name of its namespace': form(
    `namespace N { export class N {} export const N_1 = 1, N_2 = 2; export namespace M.M { export let M = N_1; M++; } } export default [N.N.name, N.M, N.N_2];`,
  ),
  'a namespace on a function and a class': form(
    `function f() { return f.a; } namespace f { export let a = 1; a++; } export class C { static s = 1; } export namespace C { export const t = C.s + 1; } export default [f(), C.t];`,
  ),
  'a namespace on a member': form(
    `namespace N { export function f() {} export namespace f { export let a = 1; } export class C {} export namespace C { export const b = f.a; } } namespace N { export const c = new C() instanceof N.C; } export default [N.f.a, N.C.b, N.c];`,
  ),
  'a namespace on a default export': form(
    `export default function f() {} namespace f { export let a = 1; } (f as any).toJSON = () => f.a;`,
  ),
  'overloads and abstract classes': form(
    `namespace N { export function f(a: string): string; export function f(a: number): number; export function f(a: any) { return a; } export abstract class A { abstract m(): void; declare x: 1; } export async function* g() {} } export default Object.keys(N);`,
  ),
  'namespaces of types alone': form(
    `namespace T { export interface I {} export namespace U { export type V = 1; } } export namespace E {} interface N {} namespace N { export type A = 1; } namespace N { export let a: T.I = 1; export namespace Only { export type B = 1; } } export { T }; import * as own from './form.js'; export default { toJSON: () => [N, Object.keys(own)] };`,
  ),
  'ambient members': form(
    `declare namespace N { let a: number; function f(): number; } namespace N { export declare let b: number; declare const Math: any; Object.assign(N, { a: 1, b: 2, f: () => 3 }); export const all = [a, b, f(), Math.abs(-4)]; } declare global { var q: 1; } declare module 'x' { export const a: 1; } export default N.all;`,
  ),
  'statements with no semicolon': form(
    `const all: any[] = []\nnamespace N {\n export let a\n export const b = 1\n interface I {}\n [1].forEach(n => all.push(n))\n export function f() {}\n (all).push(2)\n all.push(3)\n enum E { A }\n (all).push(E.A)\n}\nall.push(4)\nnamespace N { all.push(b) }\n[5].forEach(n => all.push(n))\nexport default all`,
  ),
  'a namespace on one line with no space': form(
    `namespace N {export function f(){return 1}export let a=f();export class C{}export enum E{A}export namespace M{export let b=a}}export default [N.a,N.E,N.M];`,
  ),
  'lines that end in CRLF': form(
    `namespace N\r\n{\r\n  export let\r\n    a = 1; // one\r\n  export enum E {\r\n A, // a\r\n B = a,\r\n }\r\n}\r\nexport default N;`,
  ),
  'a very long expression': form(
    `namespace N { export let a = 1; export const b = ${Array(1500).fill('a').join(' + ')}; } export default N;`,
  ),
  'class fields that are assigned': form(
    `namespace N { export let n = 1; export class C { a?: number; b = n; constructor(public c = n) {} } } export default Object.entries(new N.C());`,
    { useDefineForClassFields: false },
  ),
  'imports that stay': form(
    `import { Service } from '../library.js'; import type { T } from 'absent'; namespace N { export let a: T = Service.name; } export default N;`,
    { verbatimModuleSyntax: true },
  ),

  'merged enums': form(`enum E { A = 1 } enum E { B = A + 1, C } export default E;`),
  'enums merged across namespaces': form(
    `namespace N { export enum E { A = 1 } } namespace N { export enum E { B = A << 2, C = [A][0] } export const b = E.B; } export default N;`,
  ),
  'an enum and a namespace, in either order': form(
    `const A = 'outer'; enum E { A } namespace E { export const a = A; export function f() { return E.A; } } namespace F { export const b = 1; } enum F { B = 2 } export default [E, E.f(), F];`,
  ),
  'const enums': form(
    `const enum E { A = 1, B = A * 2 } namespace N { export const enum F { C = E.B + 1, D } } namespace N { export const d = F.D; } export default [E.B, N.d, N.F.C];`,
  ),
  'enums of strings that refer to others': form(
    `const s = 's'; enum G { A = 'a' } enum E { A = s, B = \`\${s}b\`, C = G.A, D = G['A'] + 1, F = (A) } export default E;`,
  ),
  'enums of strings from a namespace': form(
    `namespace N { export const s = 's'; } namespace N { export enum E { A = s, B = N.s, C = <any>'c' } } export default N.E;`,
  ),
  'computed members of enums': form(
    `let n = 1; enum E { A = n++, B = 'abc'.length, 'c-d' = (n, -1), F = -1, G, H = 1 / 0, I = \`\${n}\`, J = E.A, } enum Empty {} namespace N { export let a; } export default [E, Empty];`,
  ),
  'ambient enums': form(
    `declare enum D { A = 5 } declare const enum K { A, B } namespace N { export enum E { A = D.A, B, C = K.B } } export default N;`,
  ),
  'enums in functions': form(
    `namespace N { export let n = 1; export function f() { enum E { A = n } enum F { n = 5, B = n } enum E { C = 9 } return [E, F]; } } export default [N.f(), N.f() === N.f()];`,
  ),

  'import aliases': form(
    `namespace A { export namespace B { export let n = 1; export class C {} } } import B = A.B; import C = B.C; export import n = B.n; export default [B.n, C.name, n];`,
  ),
  'import aliases in namespaces': form(
    `namespace A.B { export const n = 1; } namespace M { import X = A.B; export import Y = X; export const a = [X.n, Y.n]; } namespace M { import Z = Y.n; export const b = [Y.n, Z]; } export default M;`,
  ),
  'import aliases that nothing reads': form(
    `import { Types } from 'absent'; import T = Types.T; import U = T.U; import L = Late.a; namespace Late { export let a: U = 1; } namespace O { export interface I {} } export import I = O.I; import J = O.I; export { J }; namespace M { export import K = O.I; export let m = 1; } import * as own from './form.js'; export default { toJSON: () => [Late, M, Object.keys(own)] };`,
  ),
  'import aliases of an import': form(
    `import { Outer } from '../library.js'; import Inner = Outer.Inner; namespace N { import n = Inner.n; export let a = n; } export default N;`,
  ),
  'import aliases with no namespace': form(
    `import * as library from '../library.js'; import Inner = library.Outer.Inner; export default Inner;`,
  ),

  'legacy decorators in a namespace': form(
    `const all: any[] = []; namespace N { export const d = (v: any): any => (...a: any[]) => void all.push([v, a[1]]); export let x = 'member'; export const swap = (c: any): any => class Other extends c {}; }
    namespace N { @swap export class A { @d(x) p = 1; m(@d(x) x: any) {} } @swap /* export */ export class C {} export @swap class B {} export const a = A.name; } export default [all, N.A.name, N.B.name, N.C.name, N.a];`,
    LEGACY,
  ),
  'metadata beside a namespace': metadata(
    `import { Service } from '../library.js'; namespace N { export let a = 1; } class B {} @d class A { constructor(s: Service, b: B, n: number) {} @d a: string; @d b: Date; @d c: string[]; @d e: string | null; @d m(a: boolean, ...r: B[]): void {} @d async n() {} }`,
  ),
  'metadata of classes in namespaces': metadata(
    `namespace N { export class B {} export namespace M { export class C {} } } import Alias = N.M.C; namespace N { export class A { @d a: B; @d b: M.C; @d c: N.B; @d e: Alias; @d m(b: B, c: M.C = null!, ...r: B[]): B { return b; } } @d export class D { constructor(private b: B) {} } }`,
  ),
  'metadata of enums': metadata(
    `enum E { A } enum S { A = 'a' } enum X { A, B = 'b' } namespace N { export enum F { A } export let a; } namespace N { class A { @d a: E; @d b: S; @d c: X; @d e: F; @d f: N.F; @d g: E.A; @d h: S.A; @d i: E | F; } }`,
  ),
  'metadata of aliases and interfaces':
    metadata(`${ARRAYS} class B {} type S = string; type U = 'a' | 'b'; type O = { a: 1 }; type F = () => void; type Id = number & { brand: 1 }; type C = B; type T = true; type P = [1, 2]; type L = string[]; type K = keyof O; type Any = any; type R = readonly 1[]; type Maybe = string | undefined; interface I {} interface Call { (): void } namespace N { export type M = S; export interface J {} export let a; }
    namespace N { class A<G, H extends string> { @d a: S; @d b: U; @d c: O; @d e: F; @d f: Id; @d g: C; @d h: T; @d i: I; @d j: Call; @d k: M; @d l: J; @d n: G; @d o: H; @d p: P; @d q: Maybe; @d r: L; @d s: K; @d t: Any; @d u: R; @d m<V extends string>(v: V, h: H, ...r: Array<S>): S { return ''; } } }`),
  'metadata of aliases with no namespace': metadata(
    `type S = string; enum E { A } class A { @d a: S; @d b: E.A; }`,
  ),
  'metadata of an imported object': metadata(
    `import { Colour } from '../library.js'; namespace N { export let a; } class A { @d a: Colour; }`,
  ),
  'metadata without strict null checks': metadata(
    `type S = string | null; class B {} class A { @d a: string | null; @d b: B | undefined; @d c: S; }`,
    { strict: false },
  ),
  'standard decorators in a namespace': form(
    `const all: any[] = []; namespace N { export let n = 1; export const d = (_: any, { kind, name }: any) => void all.push([kind, name, n++]); } namespace N { @d export class A { @d m() {} @d accessor a = n; @d static s = 1; } } export default [all, new N.A().a];`,
  ),
  'standard decorators in an expression': form(
    `const d = (_: any, { kind }: any): any => class { static kind = kind; }; const all = [0, @d class {}]; export default (all[1] as any).kind;`,
  ),

  'JSX in a namespace': form(
    `${H} namespace UI { export const Box = () => 'box', b = 'no tag', parts = { Row: () => 'row' }; } namespace UI { export const tree = <Box b={b} Box="1"><b /><parts.Row></parts.Row><>{b}</></Box>; } export default UI.tree;`,
    CLASSIC,
    'tsx',
  ),
  'a JSX factory that a namespace exports': form(
    `${H} namespace UI { export const h = (...all: any[]) => ['own', ...all]; export const a = <a b=<i />><b />{<u />}</a>; } namespace UI { export const c = () => <></>; } export default [UI.a, UI.c(), <p />];`,
    CLASSIC,
    'tsx',
  ),
  'automatic JSX in a namespace': form(
    `namespace UI { export let n = 1; export const Box = 'box'; } namespace UI { export const tree = <Box key={n}>{n}{...[2, 3]}</Box>; } export default UI.tree;`,
    { jsx: 'react-jsx', jsxImportSource: 'tags' },
    'tsx',
  ),
};
