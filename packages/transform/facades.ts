// The small ES modules that stand in for what is not one.
import { type Definition, type Interop, NAMESPACE_EXPORT } from '../protocol/index.js';
import type { CommonJs } from './commonjs.js';
import type { Context } from './context.js';
import { literal } from './edits.js';
import type { Failure } from './failure.js';
import { askerIn, FACADE_PARAMS, linkTo, noticeOf } from './links.js';
import { Output, type Registered } from './output.js';
import { placeOf } from './sources.js';
import type { Urls } from './urls.js';

/** What a facade's URL asks it to export. */
export interface Asked {
  names: string[];
  form: string | null;
}

export const askedBy = (params: URLSearchParams): Asked => ({
  names: [...new Set(params.getAll(FACADE_PARAMS.name))],
  form: params.get(FACADE_PARAMS.form),
});

/** Declares the exports. Returns that text, and a function that fills them from a namespace. */
function declare(
  { names, form }: Asked,
  read = (name: string): string => `n[${name}]`,
): { exports: string; assign: string } {
  // `import()` resolves to what a module's `then` passes on: here, the run-time namespace.
  const isDynamic = form === 'dynamic';
  const all = isDynamic
    ? [...new Set([...names, 'default'])].filter(name => name !== 'then')
    : names;
  const copied = all.filter(name => name !== NAMESPACE_EXPORT);
  const variables = copied.map((_, at) => `e${at}`);
  const list = [
    ...copied.map((name, at) => `e${at} as ${literal(name)}`),
    ...(all.includes(NAMESPACE_EXPORT) ? [`namespace as ${NAMESPACE_EXPORT}`] : []),
  ];
  return {
    exports: `var ${['namespace', ...variables].join(', ')};\nexport { ${list.join(', ')} };\n${isDynamic ? 'export function then(resolve) { resolve(namespace); }\n' : ''}`,
    assign: `n => { ${copied.map((name, at) => `e${at} = ${read(literal(name))}; `).join('')}}`,
  };
}

function importRuntime(output: Output, urls: Urls): string {
  output.imports.push(urls.runtime);
  return `import * as barewire from ${literal(urls.runtime)};\n`;
}

export function renderDefinitions(urls: Urls, definitions: Definition[]): string {
  return `import { define } from ${literal(urls.runtime)};\ndefine(${literal(urls.variant)}, [\n${definitions.map(each => JSON.stringify(each)).join(',\n')}\n]);\n`;
}

/** Adds files to the registry, and runs none. */
export function closureModule(urls: Urls, entry: string, closure: Registered[]): Output {
  const output = new Output('closure', entry);
  output.imports.push(urls.runtime);
  output.closure = closure;
  for (const { mocks, failures } of closure) {
    output.mocks.push(...mocks);
    output.lateFailures.push(...failures);
  }
  return output;
}

/** The statements that load `closure` into the registry, and the ES modules that it requires. */
function importClosure(
  { urls, project }: Context,
  output: Output,
  entries: string[],
  closure: Registered[],
  more: string[] = [],
): string {
  const files = project.settings.pack ? entries : closure.map(({ file }) => file);
  const definitions = files.map(file => urls.route('closure', file));
  const esModules = [...new Set([...more, ...closure.flatMap(({ esModules }) => esModules)])];
  for (const url of [...definitions, ...esModules]) output.imports.push(url);
  return [
    ...definitions.map(url => `import ${literal(url)};\n`),
    ...esModules.map(
      (url, at) =>
        `import * as m${at} from ${literal(url)};\nbarewire.linkEsModule(${literal(url)}, m${at});\n`,
    ),
  ].join('');
}

export function commonJsFacade(
  context: Context,
  commonJs: CommonJs,
  file: string,
  interop: Interop,
  asked: Asked,
): Output {
  const { urls } = context;
  const output = new Output('facade', file);
  const { exports, assign } =
    asked.form === 'star'
      ? declare(
          { ...asked, names: context.exports.commonJsNames(file) },
          name => `barewire.readQuietly(n, ${name})`,
        )
      : declare(asked);
  const args = [
    literal(urls.plain(file)),
    literal(interop),
    asked.names.includes('default'),
    assign,
  ].join(', ');
  const head =
    importRuntime(output, urls) + importClosure(context, output, [file], commonJs.closure(file));
  output.code = `${head}${exports}namespace = barewire.importCommonJs(${args});\n`;
  return output;
}

/** An ES module, with the names that its `export *` of CommonJS has only at run time. */
export function starsFacade(context: Context, file: string, asked: Asked): Output {
  const { urls, sources } = context;
  const output = new Output('facade', file);
  output.imports.push(urls.module(file));
  const stars = context.exports
    .openStars(file)
    .map(({ request: { specifier, literal: range }, importer, target }, at) => {
      const asker = askerIn(sources.get(importer), specifier, range[0]);
      const link = linkTo(context, asker, target, {
        names: [null],
        form: 'static',
        isNative: false,
      });
      return `import ${link.isFacade ? `{ ${NAMESPACE_EXPORT} as s${at} }` : `* as s${at}`} from ${literal(output.add(link, target))};\n`;
    });
  const { exports, assign } = declare(asked);
  const head = `${importRuntime(output, urls)}import * as own from ${literal(urls.module(file))};\n${stars.join('')}`;
  output.code = `${head}${exports}namespace = barewire.mergeStars(own, [${stars.map((_, at) => `s${at}`).join(', ')}], ${assign});\n`;
  return output;
}

/** The `require` function of an ES module that calls it. */
export function requireFacade(
  context: Context,
  commonJs: CommonJs,
  file: string,
  specifiers: string[],
): Output {
  const { urls, project } = context;
  const output = new Output('facade', file);
  const text = (): string => (project.disk.kind(file) === 'file' ? project.disk.text(file) : '');
  const askers = specifiers.map(specifier => ({
    specifier,
    importer: file,
    place: () => placeOf({ file, original: { text: text(), start: undefined } }, 0, specifier),
  }));
  const calls = commonJs.registerCalls(askers, file);
  output.mocks.push(...calls.mocks);
  output.lateFailures.push(...calls.failures);
  const head =
    importRuntime(output, urls) +
    importClosure(
      context,
      output,
      calls.requires,
      commonJs.closureOf(calls.requires),
      calls.esModules,
    );
  const args = [urls.variant, urls.plain(file), calls.definition.links ?? []]
    .map(literal)
    .join(', ');
  output.code = `${head}export const require = barewire.requireFor(${args});\n`;
  return output;
}

export function emptyFacade(asked: Asked): Output {
  const output = new Output('facade');
  const { exports, assign } = declare(asked);
  output.code = `${exports}namespace = { default: {} };\n(${assign})(namespace);\n`;
  return output;
}

/** Throws an explanation. It declares the names, or the browser would complain of those instead. */
export function failureFacade(urls: Urls, failure: Failure, asked: Asked): string {
  const head = `import { fail } from ${literal(urls.runtime)};\n`;
  return `${head}${declare(asked).exports}fail(${literal(noticeOf(urls, failure))});\n`;
}
