// The syntax of a module that was only lexed. It is parsed when it is asked what searches cannot tell.
import { SourceError } from '../../disk/index.js';
import type { ImportCall } from '../calls.js';
import type { GlobalUse } from '../globals.js';
import { GAP, matchAt } from '../lexer.js';
import { tryTreeFault } from '../nesting.js';
import { parseSyntax } from '../parsed.js';
import type { Reference } from '../references.js';
import { passesOn, type Statements } from '../statements.js';
import { type Details, NO_DETAILS, NO_SYNTAX, type Syntax } from '../syntax.js';
import { tryLexedReferences } from './names.js';

const ONLY_GAPS = new RegExp(String.raw`(?:${GAP}(?:;|'use [\w ]+'|"use [\w ]+"))*${GAP}`, 'y');

export class LexedSyntax implements Syntax {
  readonly requests: Statements['requests'];
  readonly exports: Statements['exports'];
  readonly exportRanges: Statements['exportRanges'];
  readonly defaultExport: Statements['defaultExport'];
  readonly hasModuleSyntax: boolean;
  readonly mustStayNative = false;
  readonly resolveCalls = NO_SYNTAX.resolveCalls;
  readonly fileUrls = NO_SYNTAX.fileUrls;
  readonly computedNames = NO_SYNTAX.computedNames;
  readonly requires = NO_SYNTAX.requires;
  isPastLimit = false;
  #parsed: Syntax | undefined;

  constructor(
    private readonly code: string,
    statements: Statements,
    readonly importCalls: ImportCall[],
    readonly globals: GlobalUse[],
    readonly hasTopLevelAwait: boolean,
    private readonly mayWriteLate: boolean,
  ) {
    this.requests = statements.requests;
    this.exports = statements.exports;
    this.exportRanges = statements.exportRanges;
    this.defaultExport = statements.defaultExport;
    this.hasModuleSyntax = this.requests.length + this.exports.size > 0;
  }

  get changingNames(): Syntax['changingNames'] {
    return (this.mayWriteLate ? this.#parse() : NO_SYNTAX).changingNames;
  }

  get lateWrites(): Syntax['lateWrites'] {
    return (this.mayWriteLate ? this.#parse() : NO_SYNTAX).lateWrites;
  }

  isBarrel(): boolean {
    return passesOn(this) && (this.#hasOnlyClauses() || this.#parse().isBarrel());
  }

  referencesTo(names: ReadonlySet<string>): Reference[] {
    const found = this.#parsed ? undefined : tryLexedReferences(this.code, this, names);
    return found ?? this.#parse().referencesTo(names);
  }

  details(): Details {
    return this.#parse().details();
  }

  #hasOnlyClauses(): boolean {
    const ranges = [...this.requests.map(({ statement }) => statement), ...this.exportRanges];
    const endOfGap = (at: number): number =>
      at + (matchAt(ONLY_GAPS, this.code, at)?.[0].length ?? 0);
    let done = 0;
    for (const [start, end] of ranges.sort((a, b) => a[0] - b[0])) {
      if (endOfGap(done) !== start) return false;
      done = end;
    }
    return endOfGap(done) === this.code.length;
  }

  #parse(): Syntax {
    if (this.#parsed) return this.#parsed;
    const syntax = parseSyntax(this.code, 'module');
    this.isPastLimit = syntax instanceof SourceError && tryTreeFault(this.code) !== undefined;
    return (this.#parsed = syntax instanceof SourceError ? faulty(syntax) : syntax);
  }
}

const faulty = (fault: SourceError): Syntax => ({
  ...NO_SYNTAX,
  details: () => ({ ...NO_DETAILS, fault }),
});
