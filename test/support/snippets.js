// The snippets of the manual, for tests to run.
import fs from 'node:fs';
import path from 'node:path';
import { checkout } from './project.js';

/** `files` are the blocks with a name after their language. `blocks` are all others, by language. */
export function snippetsOf(page) {
  const text = fs.readFileSync(path.join(checkout, 'docs', page), 'utf8');
  const [files, blocks] = [{}, {}];
  for (const [, language, name, code] of text.matchAll(/^```(\w+) ?(.*)\n([^]*?)^```$/gm))
    if (name) files[name] = code;
    else (blocks[language] ??= []).push(code);
  return { files, blocks };
}
