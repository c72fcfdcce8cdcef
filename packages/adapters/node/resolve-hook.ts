// Aliases for Node's own imports. What no alias touches is left to Node.
import type { ResolveFnOutput, ResolveHookContext } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { quote } from '../../disk/index.js';
import { type Options, Project } from '../../project/index.js';
import { Resolvers, standInPath, type Step } from '../../resolve/index.js';
import { emptyModuleFor } from '../../syntax/index.js';

export interface HookData {
  root: string;
  options: Options;
}

type Next<Result> = (specifier: string, context: ResolveHookContext) => Result;

export const resolversFor = ({ root, options }: HookData): Resolvers =>
  new Resolvers(new Project(root, options, { platform: 'node' }));

/** With no alias and no condition, all is left to Node. */
export function hasSay(resolvers: Resolvers): boolean {
  const { alias, scopes, conditions } = resolvers.get().environment;
  return Object.keys({ ...alias, ...scopes }).length + conditions.length > 0;
}

export function createResolveHook(
  resolvers: Resolvers,
): <Result>(
  specifier: string,
  context: ResolveHookContext,
  next: Next<Result>,
) => Result | ResolveFnOutput {
  if (!hasSay(resolvers)) return (specifier, context, next) => next(specifier, context);
  const { project: first, environment } = resolvers.get();
  const { conditions } = environment;
  return (specifier, context, next) => {
    if (!context.parentURL?.startsWith('file:')) return next(specifier, context);
    // Node passes a Set for `require` in some versions.
    const active = [...context.conditions];
    const project = first.again();
    const resolver = new Resolvers(project).get(
      undefined,
      active.filter(each => each !== 'import' && each !== 'require'),
    );
    const importer = fileURLToPath(context.parentURL);
    const kind = active.includes('require') ? 'require' : 'import';
    const url = specifier.startsWith('file:') ? new URL(specifier) : undefined;
    const target = resolver.resolve(url ? fileURLToPath(url) : specifier, importer, kind);
    // Some versions of Node ignore or refuse conditions that a hook adds, so their outcome is given instead.
    const isOurs = ({ step, detail }: Step): boolean =>
      step === 'alias' ||
      (step === 'condition' && detail.split(' → ').some(each => conditions.includes(each)));
    if (!target.steps?.some(isOurs)) return next(specifier, context);
    switch (target.kind) {
      case 'file':
        return {
          url: pathToFileURL(target.path).href + (target.suffix ?? url?.search ?? ''),
          shortCircuit: true,
        };
      case 'url':
        return next(target.url, context);
      case 'built-in':
        return { url: target.name.replace(/^(?:node:)?/, 'node:'), shortCircuit: true };
      case 'empty':
        return {
          url:
            kind === 'import'
              ? emptyModuleUrl(project, importer, specifier)
              : pathToFileURL(standInPath('empty')).href,
          shortCircuit: true,
        };
      case 'miss':
        throw Object.assign(
          new Error(
            `${project.disk.show(importer)}: cannot ${kind} ${quote(specifier)}.\n${target.reason}\n${target.remedy}`,
          ),
          {
            code: kind === 'import' ? 'ERR_MODULE_NOT_FOUND' : 'MODULE_NOT_FOUND',
          },
        );
    }
  };
}

function emptyModuleUrl({ disk }: Project, importer: string, specifier: string): string {
  const code = emptyModuleFor(disk.kind(importer) === 'file' ? disk.text(importer) : '', specifier);
  return `data:text/javascript,${encodeURIComponent(code)}`;
}
