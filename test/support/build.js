// Builds in the test's own process, which spares each case the start of a command.
import fs from 'node:fs';
import path from 'node:path';
import {
  buildSite,
  forProduction,
  publicFilesOf,
  writeOutput,
} from '../../packages/bundle/index.ts';
import { Engine } from '../../packages/graph/index.ts';
import { createFolder } from './project.js';

/** Resolves to the folder of the site, and to the warnings as the command prints them. */
export async function buildFolder(root, options = {}, { pages, environment, sourcemap } = {}) {
  const engine = Engine.create(root, forProduction(options), { environment, isBuild: true });
  const { project } = engine;
  const files = pages?.map(page => fs.realpathSync(path.join(root, page)));
  const output = await buildSite(engine, {
    pages: files ?? [project.layout.index],
    publicFiles: publicFilesOf(project, false),
    sourcemap,
  });
  const site = createFolder();
  writeOutput(project, site, output.files);
  const { own, tryFolded } = output.warnings;
  const warnings = [...own.values()].map(({ message }) => message).concat(tryFolded() ?? []);
  return { site, warnings };
}
