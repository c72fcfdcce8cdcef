import type { Engine } from '../graph/index.js';
import { fillTemplate, Page, templateOf } from '../page/index.js';

/** The page in an HTML file, if there is one. In front of a backend, that server alone has pages. */
export function tryPageIn(engine: Engine, file: string, base: string): Page | undefined {
  const { project, paths } = engine;
  if (project.disk.kind(file) !== 'file' || project.backend !== undefined) return undefined;
  const url = base + paths.toUrlPath(file);
  const { html, outline } = fillTemplate(engine, templateOf(project.disk.text(file)), url, base);
  return new Page(engine, { html, url, base }, outline);
}
