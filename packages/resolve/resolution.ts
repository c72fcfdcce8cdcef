import type { Explanation } from '../disk/index.js';

/** The last three are imports in style sheets. */
export type RequestKind = 'import' | 'require' | 'style' | 'sass' | 'less';

export const isForStyle = (kind: RequestKind): boolean => kind !== 'import' && kind !== 'require';

/** A package without `exports` whose `module` and `main` fields name two builds. */
export interface DualPackage {
  folder: string;
  import: string;
  require: string;
}

/** One decision on the way to a file, as `barewire why` prints it. */
export interface Step {
  step:
    | 'alias'
    | 'mock'
    | 'tsconfig'
    | 'baseUrl'
    | 'package'
    | 'exports'
    | 'imports'
    | 'condition'
    | 'field'
    | 'built-in';
  detail: string;
  /** The config file that has the setting, where a Vite config is followed. */
  source?: string;
}

export type Miss = { kind: 'miss' } & Explanation;

interface Route {
  steps?: Step[];
  dual?: DualPackage;
  /** The bare specifier to which a manifest passed the request on; aliases apply to it too. */
  forwardedTo?: string;
  /** The path on disk that was looked up, before extensions, manifests and links. */
  asked?: string;
}

export type Resolution = Route &
  (
    | {
        kind: 'file';
        /** The real path. */
        path: string;
        /** The query and fragment that the importer wrote. */
        suffix?: string;
      }
    | { kind: 'url'; url: string }
    | { kind: 'empty' }
    /** A Node built-in with no browser version. */
    | { kind: 'built-in'; name: string }
    | Miss
  );

export const miss = (reason: string, remedy: string): Miss => ({ kind: 'miss', reason, remedy });

/** `resolution`, reached by way of `steps`. */
export const after = (steps: Step[], resolution: Resolution): Resolution =>
  steps.length === 0
    ? resolution
    : { ...resolution, steps: [...steps, ...(resolution.steps ?? [])] };
