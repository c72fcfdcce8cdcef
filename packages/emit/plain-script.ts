// A plain script as CommonJS: in a bundle, where it cannot run as a classic script, and where it is an AMD module.
import type { Source } from '../load/index.js';
import {
  Edits,
  globalsDeclaration,
  globalsMadeBy,
  literal,
  offsetsOf,
  SLOPPY_THIS,
  tryOffsetsInCode,
} from '../syntax/index.js';

/** A function that is called on its own has the global object as its `this`, but only in sloppy code. */
function keepSloppyThis(code: string): string {
  if (code.includes('use strict')) return code;
  const edits = new Edits(code);
  const written = offsetsOf(code, /(?<![\w$.#])this(?=\s*[.[,);=])/g);
  for (const index of tryOffsetsInCode(code, written) ?? [])
    edits.replace([index, index + 'this'.length], SLOPPY_THIS);
  return edits.toString();
}

/**
 * An expression that runs the script, makes its variables global, and gives its export by the rule of
 * docs/commonjs.md. No line moves.
 */
export function plainScriptCode(code: string, global: string | undefined): string {
  const { declared, assigned } = globalsMadeBy(code);
  const values = `new Map(Object.keys(globalThis).map(name=>[name,Object.getOwnPropertyDescriptor(globalThis,name).value]))`;
  const named =
    global === undefined
      ? ''
      : `${literal(global.split('.'))}.reduce((value,key)=>value?.[key],globalThis)??`;
  const head = `(($before)=>{${globalsDeclaration(assigned)}`;
  const publish = declared.map(
    name => `${name}!==void 0&&Reflect.set(globalThis,${literal(name)},${name});`,
  );
  // `var ns = ns || {}` adds to what an earlier script made.
  const seed = [...code.matchAll(/\bvar\s+([\w$]+)\s*=\s*\1\b/g)]
    .map(([, name = '']) => name)
    .filter(name => declared.includes(name));
  return `${head}(function(define,module,exports,require){${seed.map(name => `var ${name}=globalThis.${name};`).join('')}${keepSloppyThis(code)}
;${publish.join('')}}).call(globalThis);
const set=[...${values}].filter(([name,value])=>value!==void 0&&!Object.is(value,$before.get(name)));
const added=set.filter(([name])=>!$before.has(name)),made=added.length>0?added:set;
return ${named}(new Set(made.map(([,value])=>value)).size===1?made[0][1]:Object.fromEntries(made))})(${values})`;
}

/** An expression for a function that takes what `require` gives, and gives an ES module's default export. */
export const DEFAULT_OF = `(m=>m?.__esModule&&"default"in m?m.default:m)`;

/** What goes around an AMD module to run it as CommonJS. Each `require` has a literal, for a bundler to follow. */
export function amdWrapperOf({ syntax }: Source): [head: string, tail: string] {
  const cases = [...new Set(syntax.requires.map(({ specifier }) => literal(specifier)))].map(
    id => `case ${id}:return ${DEFAULT_OF}(require(${id}));`,
  );
  const load = `function load(id){switch(id){case"require":return load;case"exports":return module.exports;case"module":return module;${cases.join('')}}throw Error("The AMD module "+id+" is not listed.")}`;
  const define = `(...parts)=>{${load}const factory=parts.pop(),ids=parts.find(Array.isArray)??["require","exports","module"],made=typeof factory=="function"?factory.apply(module.exports,ids.map(load)):factory;if(made!==void 0)module.exports=made}`;
  return [
    '(function(define){',
    `\n}).call(globalThis,Object.assign(${define},{amd:{jQuery:true}}));`,
  ];
}
