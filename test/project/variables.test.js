import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { flattenEnvironment, Project } from '../../packages/project/index.ts';
import { defer } from '../support/cleanup.js';
import { createFolder, write } from '../support/project.js';

function variablesIn(root, warnings = []) {
  const project = new Project(root, {}, { warn: message => warnings.push(message) });
  return project.variables.publicIn(flattenEnvironment(project.settings, undefined));
}

const variablesOf = (files, warnings) => variablesIn(createFolder(files), warnings);
const lines = (count, line) => Array.from({ length: count }, (_, n) => line(n)).join('\n');

describe('references in .env files', () => {
  const FORMS = {
    '$SET/${SET}s': 'a/as',
    '$UNSET|${UNSET}|$constructor': '||',
    '${SET:-b} ${EMPTY:-b} ${UNSET:-b}': 'a b b',
    '${SET-b} ${EMPTY-b} ${UNSET-b}': 'a  b',
    '${SET:+b} ${EMPTY:+b} ${UNSET:+b}': 'b  ',
    '${SET+b} ${EMPTY+b} ${UNSET+b}': 'b b ',
    '${UNSET:-${EMPTY:-$SET}-x:-y}z': 'a-x:-yz',
    '${UNSET:-{1}}': '{1}',
    '\\$SET \\${SET} $ $1 ${} ${SET': '$SET ${SET} $ $1 ${} ${SET',
    'u:${PASSWORD}@db': "u:pa$&$'$$@db",
    '${ESCAPED}': '$SET',
    '${BELOW}': 'below',
  };
  for (const [written, expected] of Object.entries(FORMS)) {
    it(`reads ${written}`, () => {
      const text = `SET=a\nEMPTY=\nPASSWORD=pa$&$'$$\nESCAPED=\\$SET\nVITE_A="${written}"\nBELOW=below`;
      expect(variablesOf({ '.env': text })).to.deep.equal({ VITE_A: expected });
    });
  }

  it('take the value that wins, whichever file has it', () => {
    const files = {
      '.env': 'HOST=default\nVITE_A=$HOST\nVITE_B=default',
      '.env.local': 'HOST=mine\nPORT=1\nVITE_B=$HOST:$PORT',
    };
    expect(variablesOf(files)).to.deep.equal({ VITE_A: 'mine', VITE_B: 'mine:1' });
  });

  it('take the value of the process first, as it stands', () => {
    process.env.BAREWIRE_TEST_HOST = '$VITE_A';
    defer(() => delete process.env.BAREWIRE_TEST_HOST);
    const text = 'BAREWIRE_TEST_HOST=file\nVITE_A=$BAREWIRE_TEST_HOST';
    expect(variablesOf({ '.env': text })).to.deep.equal({ VITE_A: '$VITE_A' });
  });

  it('add to what a variable was on a line above, or in an earlier file', () => {
    const files = {
      '.env': 'VITE_A=${VITE_A:-1}\nVITE_A=$VITE_A,2',
      '.env.local': 'export VITE_A=$VITE_A,3',
    };
    expect(variablesOf(files)).to.deep.equal({ VITE_A: '1,2,3' });
  });

  it('end in a cycle', () => {
    expect(variablesOf({ '.env': 'VITE_A=a$B\nB=b$VITE_A' })).to.deep.equal({ VITE_A: 'ab' });
  });

  it('are refused past the limits, only where a public variable needs them', () => {
    const doubling = `V0=secret\n${lines(40, n => `V${n + 1}=$V${n}$V${n}`)}`;
    const chain = lines(5000, n => `W${n}=$W${n + 1}`);
    const withPublic = value => () =>
      variablesOf({ '.env': `${doubling}\n${chain}\nVITE_A=${value}` });
    expect(withPublic('1')()).to.deep.equal({ VITE_A: '1' });
    expect(withPublic('$V40')).to.throw(
      '.env: the references in VITE_A add up to more than the limit of 1 MB.',
    );
    expect(withPublic('$W0')).to.throw('nest deeper than the limit of 64 levels');
    expect(withPublic(`${'${X:-'.repeat(5000)}${'}'.repeat(5000)}`)).to.throw('nest deeper');
  });

  it('give text for any value', () => {
    const root = createFolder();
    const part = fc.constantFrom(...'$ ${ } \\ :- + - A B VITE_A $& " \n A= B='.split(' '));
    fc.assert(
      fc.property(fc.array(part, { maxLength: 30, size: 'max' }), parts => {
        write(root, { '.env': `VITE_A=${parts.join('')}` });
        expect(variablesIn(root).VITE_A).to.be.a('string');
      }),
      { seed: 1, numRuns: 200 },
    );
  });
});

describe('.env files', () => {
  const ENCODINGS = {
    'UTF-8': text => Buffer.from(text),
    'UTF-8 with a mark': text => Buffer.from(`\ufeff${text}`),
    'UTF-16': text => Buffer.from(text, 'utf16le'),
    'UTF-16 with a mark': text => Buffer.from(`\ufeff${text}`, 'utf16le'),
    'UTF-16BE with a mark': text => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  };

  it('may have lines appended in another encoding', () => {
    const [first, second] = ['VITE_A="Köln\r\n東京 Ċ"\r\n\r\n', '# é\nVITE_B=上海\n'];
    for (const [a, encodeFirst] of Object.entries(ENCODINGS)) {
      for (const [b, encodeSecond] of Object.entries(ENCODINGS)) {
        const warnings = [];
        const bytes = Buffer.concat([encodeFirst(first), encodeSecond(second)]);
        expect(
          [variablesOf({ '.env': bytes }, warnings), warnings],
          `${a}, then ${b}`,
        ).to.deep.equal([{ VITE_A: 'Köln\n東京 Ċ', VITE_B: '上海' }, []]);
      }
    }
  });

  it('may have UTF-16 appended to a line with no end', () => {
    const bytes = Buffer.concat([Buffer.from('VITE_A=one'), ENCODINGS['UTF-16']('VITE_B=two\r\n')]);
    expect(variablesOf({ '.env': bytes })).to.deep.equal({ VITE_A: 'one', VITE_B: 'two' });
  });

  it('get a warning in a legacy encoding', () => {
    const warnings = [];
    variablesOf({ '.env': Buffer.from('VITE_A=Köln', 'latin1') }, warnings);
    expect(warnings.join()).to.include('.env is in an encoding other than UTF-8');
  });

  it('may have any number of blank lines', () => {
    expect(variablesOf({ '.env': `${'\n'.repeat(500_000)}#\nVITE_A=1` })).to.deep.equal({
      VITE_A: '1',
    });
  });

  it('are read only for the mode in use, and may be a link or a folder', () => {
    const root = createFolder({
      '.env/bin/python': '',
      '.env.local': { link: 'config/local.txt' },
      'config/local.txt': 'VITE_A=1',
      '.env.production': '',
    });
    fs.truncateSync(path.join(root, '.env.production'), 65 << 20);
    expect(variablesIn(root)).to.deep.equal({ VITE_A: '1' });
  });
});
