// An enum becomes a function that fills an object, which it may share with enums and namespaces.
import type { TSEnumDeclaration } from 'oxc-parser';
import { type Edits, literal, rangeOf } from '../../../syntax/index.js';
import { type Constant, isText, tryValueOf } from './constants.js';
import { statementOf, wrapperOf } from './namespaces.js';
import type { Site } from './outline.js';
import { type Scope, tryKey } from './scopes.js';

const codeOf = (value: Constant): string =>
  typeof value === 'string' ? literal(value) : String(value);

export function lowerEnum(site: Site<TSEnumDeclaration>, scope: Scope, edits: Edits): void {
  const { body } = site.node;
  const object = scope.owner?.parameter;
  const names = body.members.map(({ id }) => tryKey(id) ?? '');
  const values = names.map(name => {
    const member = scope.owner?.entity.members.get(name);
    return member && tryValueOf(member);
  });
  const [opening, closing] = wrapperOf(site.node, scope, !values.includes(undefined));
  edits.replace([statementOf(site).start, body.start + 1], opening);
  // The commas stay, and make one expression of the members.
  body.members.forEach((member, at) => {
    const { initializer } = member;
    const [key, value] = [literal(names[at]), values[at]];
    // Only a number leads back to its name.
    const [before, after] =
      initializer && isText(initializer, scope)
        ? [`${object}[${key}] = `, '']
        : [`${object}[${object}[${key}] = `, `] = ${key}`];
    if (value === undefined && initializer) {
      edits.replace([member.start, initializer.start], before);
      edits.insert(member.end, after);
    } else {
      const code = value === undefined ? `${object}[${literal(names[at - 1])}] + 1` : codeOf(value);
      edits.replace(rangeOf(member), before + code + after);
    }
  });
  edits.replace([body.members.at(-1)?.end ?? body.start + 1, body.end], `; ${closing}`);
}
