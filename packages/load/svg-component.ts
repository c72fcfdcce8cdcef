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

/** The attributes and the content of the `<svg>` element. */
function tryRootElement(text: string): { head: string; inner: string } | undefined {
  const start = text.search(/<svg\b/);
  if (start === -1) return undefined;
  const rest = text.slice(start + '<svg'.length);
  for (const { 0: token, index } of rest.matchAll(/"[^"]*"|'[^']*'|\/?>/g)) {
    if (token === '/>') return { head: rest.slice(0, index), inner: '' };
    if (token !== '>') continue;
    const end = rest.lastIndexOf('</svg>');
    return end > index
      ? { head: rest.slice(0, index), inner: rest.slice(index + 1, end) }
      : undefined;
  }
  return undefined;
}

export const svgComponentLoader: Loader = {
  accepts: (name, suffix, project) =>
    name.endsWith('.svg') && suffix === '' && project.layout.isReactScripts,
  load({ project, file, input: loaded }) {
    const isRead = loaded.kind === 'asset' && !project.disk.isLarge(file);
    const root = isRead ? tryRootElement(project.disk.text(file)) : undefined;
    if (!root) return loaded;
    const { head, inner } = root;
    const attributes = [...head.matchAll(/(?<![\w:-])([\w:-]+)\s*=\s*(["'])(.*?)\2/gs)].filter(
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
