// An ESLint rule: no file may reach itself through relative imports, those of types included.
import fs from 'node:fs';
import path from 'node:path';
import typescript from 'typescript';

const targetOf = (file, specifier) =>
  path.resolve(path.dirname(file), specifier.replace(/\.js$/, '.ts'));

const known = new Map();

function importsOf(file) {
  const text = fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : '';
  if (known.get(file)?.text !== text) {
    const specifiers = typescript.preProcessFile(text).importedFiles.map(each => each.fileName);
    const relative = specifiers.filter(specifier => specifier.startsWith('.'));
    known.set(file, { text, targets: relative.map(specifier => targetOf(file, specifier)) });
  }
  return known.get(file).targets;
}

function reaches(start, goal) {
  const files = new Set([start]);
  for (const file of files) for (const next of importsOf(file)) files.add(next);
  return files.has(goal);
}

export const noCircles = {
  create: context => ({
    'ImportDeclaration, ExportNamedDeclaration[source]'({ source }) {
      const { filename } = context;
      if (source.value.startsWith('./') && reaches(targetOf(filename, source.value), filename))
        context.report({ node: source, message: `${source.value} leads back to this file.` });
    },
  }),
};
