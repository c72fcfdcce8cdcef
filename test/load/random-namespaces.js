// Valid programs whose namespaces declare and use the same few names, and log what each use finds.
import fc from 'fast-check';

const NAMES = ['a', 'b', 'c'];
const name = fc.constantFrom(...NAMES);
const path = fc.array(fc.constantFrom('P', 'Q'), { minLength: 1, maxLength: 2 });

/** Blocks that merge may all export a name, so it is always a `var`. */
const DECLARATIONS = [
  (n, id) => `export var ${n}: any = ${id};`,
  (n, id) => `export var { ${n} = ${id} }: any = {};`,
  n => `export var ${n};`,
  n => `export declare var ${n}: any;`,
  n => `export interface ${n} {}`,
];
const USES = [
  n => `log(${n});`,
  n => `log({ ${n} });`,
  (n, id) => `${n} = ${id};`,
  (n, id) => `({ ${n} } = { ${n}: ${id} });`,
  n => `later.push(() => log(${n}));`,
  (n, id) => `(${n} => log(${n}))(${id});`,
  (n, id) => `{ let ${n} = ${id}; log(${n}); }`,
  (n, id) => `{ enum E { ${n} = ${id}, next = ${n} + 1 } log(E); }`,
];

const from = writers =>
  fc
    .tuple(fc.constantFrom(...writers), name, fc.nat(999))
    .map(([write, ...rest]) => write(...rest));

/** A block exports its inner namespaces or keeps them, since it may not do both for one name. */
function namespace(depth) {
  const inner = depth > 0 ? [namespace(depth - 1)] : [];
  const statements = fc.array(fc.oneof(from(DECLARATIONS), from(USES), from(USES), ...inner), {
    maxLength: 6,
  });
  return fc.tuple(path, statements, fc.boolean()).map(([names, all, exportsInner]) => {
    const body = all.map(each =>
      exportsInner && each.startsWith('namespace') ? `export ${each}` : each,
    );
    return `namespace ${names.join('.')} { ${body.join(' ')} log(0); }`;
  });
}

export const randomForm = fc.array(namespace(2), { minLength: 2, maxLength: 4 }).map(blocks => ({
  source: `const seen: any[] = [], later: any[] = [], log = (value: any) => seen.push(value); let ${NAMES.map(n => `${n}: any = '${n}'`)};
    ${blocks.join('\n')}
    later.forEach(run => run()); export default [seen, ${NAMES}, ${/namespace (\w)/.exec(blocks[0])[1]}];`,
  settings: {},
  extension: 'ts',
}));
