// Under react-scripts, an SVG file also exports itself as `ReactComponent`.
import { literal } from '../syntax/index.js';
import { generated, type Loader } from './loader.js';
import { ownUrlCode } from './queries.js';

const propName = (name: string): string =>
  /^(?:data|aria)-/.test(name)
    ? name
    : name
        .replace(/[-:](\w)/g, (_, letter: string) => letter.toUpperCase())
        .replace(/^class$/, 'className');

export const svgComponentLoader: Loader = {
  accepts: (name, suffix, project) =>
    name.endsWith('.svg') && suffix === '' && project.layout.isReactScripts,
  load({ project, file, next }) {
    const loaded = next();
    const text = loaded.kind === 'asset' ? project.disk.text(file) : '';
    const [, head, inner = ''] =
      /<svg\b((?:"[^"]*"|'[^']*'|[^>"'])*?)(?:\/>|>([^]*)<\/svg>)/.exec(text) ?? [];
    if (head === undefined) return loaded;
    const attributes = [...head.matchAll(/([\w:-]+)\s*=\s*(["'])(.*?)\2/gs)].filter(
      ([, name]) => name !== 'style',
    );
    const props = Object.fromEntries(
      attributes.map(([, name = '', , value]) => [propName(name), value]),
    );
    return generated(`import { createElement, forwardRef } from 'react';
export default ${ownUrlCode(file)}.href;
export const ReactComponent = /* @__PURE__ */ forwardRef(({ title, children, ...props }, ref) => {
  const heading = title ? '<title>' + String(title).replace(/[&<]/g, char => '&#' + char.charCodeAt(0) + ';') + '</title>' : '';
  return createElement('svg', { ...${literal(props)}, ...props, ref, dangerouslySetInnerHTML: { __html: heading + ${literal(inner)} } });
});`);
  },
};
