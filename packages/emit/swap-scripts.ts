// The classic scripts that barewire puts into a page: one in the place of each that an alias replaces.
import { ownRuntimeText } from '../disk/index.js';
import {
  scriptRulesOf,
  type Swap,
  targetOfRule,
  trySwapFailure,
  type Variant,
} from '../graph/index.js';
import {
  type AddedScriptRule,
  type Referrer,
  type ScriptExports,
  VARIANT_PARAM,
  WRAPPER_HEAD,
  WRAPPER_TAIL,
} from '../protocol/index.js';
import { literal } from '../syntax/index.js';
import { addressOf } from './addresses.js';
import { defineCall, type EncodedDefinition, wrap } from './definitions.js';
import { plainScriptCode } from './plain-script.js';

/** An expression for the exports of one of the runtime's classic scripts. */
export const classicCode = (name: string): string =>
  `(()=>{${ownRuntimeText(`classic/${name}.js`)}\nreturn barewire})()`;

/** @param exports An expression for what `require` gives for the replacement. */
export const takeGlobalsCode = ({ globals, amdId }: ScriptExports, exports: string): string =>
  `${classicCode('take-globals')}.takeGlobals(${literal({ globals, amdId })},${exports});`;

/** What runs ahead of a tag whose replacement is a URL. */
export const awaitGlobalsCode = ({ globals }: ScriptExports): string =>
  `${classicCode('take-globals')}.takeGlobalsOfNextTag(${literal({ globals })});\n`;

/** A page that has set the globals of `provide` by itself keeps its own. */
export const unlessProvided = ({ key, globals }: Swap): string =>
  key === undefined ? `if(${literal(globals)}.every(name=>globalThis[name]===void 0))` : '';

export const addedScriptsCode = (rules: AddedScriptRule[]): string =>
  `${classicCode('added-scripts')}.watchScripts(${literal(rules)});\n`;

/** The URL of the script that the server makes for a swap, or for whichever one a page adds. */
export function swapUrl({ urls }: Variant, swap?: Swap): string {
  const params = swap ? [[swap.key === undefined ? 'provide' : 'src', swap.edge.specifier]] : [];
  return urls.fixed('swap.js', [...params, [VARIANT_PARAM, urls.variant]]);
}

/** An alias counts as used only once a page asks for its script. */
export const servedRules = (variant: Variant): AddedScriptRule[] =>
  scriptRulesOf(variant).map(rule => {
    const { key, urls, name, mains } = rule;
    const target = variant.project.aliasUses.uncounted(() => targetOfRule(variant, rule));
    const replacement = target.kind === 'url' ? target.url : swapUrl(variant);
    return { key, urls, name, mains, replacement, isRoute: target.kind !== 'url' || undefined };
  });

/** Under a policy that forbids to compile text, each script comes as a function. */
async function wrapperCode(variant: Variant, id: string): Promise<string> {
  const module = await variant.modules.get(id);
  const { format, file } = module.source;
  if (format !== 'commonjs' && format !== 'script') return '';
  const { head, edits } = wrap(variant, module, false);
  const text = edits.toString();
  const body = head
    ? text
    : `module.exports=${plainScriptCode(text, variant.sources.formats.tryGlobalOf(file))}`;
  return `barewire.entryOf(${literal(variant.urls.canonical(id))}).wrapper??=${WRAPPER_HEAD}${body}${WRAPPER_TAIL};\n`;
}

/** Runs a replacement at once, in the registry that the page's modules share. */
export async function swapCode(
  variant: Variant,
  swap: Swap,
  definitions: EncodedDefinition[],
): Promise<string> {
  const { urls, overlay } = variant;
  if (swap.edge.target.kind === 'url') return awaitGlobalsCode(swap);
  const head = `const $url=new URL(${literal(urls.runtime)},globalThis.document?.currentScript?.src??location).href,barewire=${classicCode('runtime')};`;
  const failure = await trySwapFailure(variant, swap);
  if (failure) return `{${head}\nbarewire.fail(${literal(variant.noticeOf(failure))});}\n`;
  const address = addressOf(variant, swap.edge, 'import');
  const referrer: Referrer = {
    from: urls.canonical(swap.edge.importer.file),
    variant: urls.variant,
  };
  const lines = [
    `${unlessProvided(swap)}{${head}`,
    defineCall(variant, 'barewire.define', definitions).join(''),
    ...(overlay.isNative
      ? await Promise.all(definitions.map(({ id }) => wrapperCode(variant, id)))
      : []),
    typeof address === 'string' ? `barewire.rootIds.add(${literal(address)});` : '',
    takeGlobalsCode(
      swap,
      `barewire.requireFor(${literal(referrer)},[["",${literal(address)}]])("")`,
    ),
  ];
  return `${lines.join('\n')}}\n`;
}
