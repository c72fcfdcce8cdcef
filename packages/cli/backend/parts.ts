// Reads a backend's HTML as it comes, and cuts it only where the rest parses as it would in the whole.
// Each character stands for one byte, so text in any encoding goes out as it came.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Token } from 'parse5';
import type { StartTag } from 'parse5-sax-parser';
import { lazy, limits } from '../../disk/index.js';
import type { Range } from '../../syntax/index.js';
import type { Body } from './bodies.js';

const sax = lazy<typeof import('parse5-sax-parser')>('parse5-sax-parser');

/** A start tag, as the HTML parser finds it. Its ranges count from the start of its part. */
export interface Tag {
  name: string;
  attributes: { name: string; value: string; range: Range }[];
  range: Range;
  /** What lies between it and its end tag, for one of {@link KEPT_WHOLE}. */
  content?: Range;
}

export interface Part {
  html: string;
  tags: Tag[];
  isLast: boolean;
}

/** What these hold is text, or does not run. */
const KEPT_WHOLE =
  /^(?:script|style|textarea|title|xmp|iframe|noembed|noframes|noscript|plaintext|template|svg)$/;
/** The start of a tag, or of a character in UTF-8. */
const UNFINISHED =
  /<[a-zA-Z/!?]|(?:[<\xc2-\xf4]|[\xe0-\xf4][\x80-\xbf]|[\xf0-\xf4][\x80-\xbf]{2})$/;
const IN_HEAD = /^(?:html|head|base|link|meta|script|style|title|noscript|template)$/;
/** Neither a space nor a byte-order mark. */
export const VISIBLE = /[^\s\xef\xbb\xbf]/;

export const tryAttribute = ({ attributes }: Tag, name: string): string | undefined =>
  attributes.find(attribute => attribute.name === name)?.value;

class Reader {
  /** The head holds what decides how all modules resolve, and a browser shows nothing before its end. */
  isPastHead = false;
  #html = '';
  /** How much has been taken, and where the last token that is whole ends in the rest. */
  #taken = 0;
  #tokenEnd = 0;
  #tags: Tag[] = [];
  readonly #open: Tag[] = [];
  readonly #parser = new (sax().SAXParser)({ sourceCodeLocationInfo: true });

  constructor() {
    this.#parser.on('startTag', tag => this.#start(tag));
    this.#parser.on('endTag', ({ tagName, sourceCodeLocation }) => {
      const [start] = this.#pass(sourceCodeLocation);
      const at = this.#open.findLastIndex(({ name }) => name === tagName);
      for (const tag of at === -1 ? [] : this.#open.splice(at)) tag.content = [tag.range[1], start];
      this.isPastHead ||= tagName === 'head';
    });
    for (const event of ['comment', 'doctype'])
      this.#parser.on(event, (token: StartTag) => this.#pass(token.sourceCodeLocation));
  }

  /** What has come, and has not been taken. */
  get text(): string {
    return this.#html;
  }

  async write(bytes: Buffer): Promise<void> {
    const text = bytes.toString('latin1');
    this.#html += text;
    await new Promise(resolve => this.#parser.write(text, resolve));
    if (!this.isPastHead) this.#noteText(this.#end());
  }

  /** Gives all that is whole, or at the end all that is left. */
  take(isLast: boolean): Part {
    const end = isLast ? this.#html.length : this.#end();
    const html = this.#html.slice(0, end);
    const tags = this.#tags.filter(({ range }) => range[0] < end);
    this.#tags = this.#tags.slice(tags.length);
    for (const { range, content, attributes } of this.#tags)
      for (const each of [range, content ?? [], ...attributes.map(({ range }) => range)])
        each.forEach((at, index) => (each[index] = at - end));
    this.#html = this.#html.slice(end);
    this.#taken += end;
    this.#tokenEnd = Math.max(0, this.#tokenEnd - end);
    return { html, tags, isLast };
  }

  #end(): number {
    const [outermost] = this.#open;
    if (outermost) return outermost.range[0];
    const begun = this.#html.slice(this.#tokenEnd).search(UNFINISHED);
    return begun === -1 ? this.#html.length : this.#tokenEnd + begun;
  }

  #noteText(end: number): void {
    if (!this.isPastHead && this.#open.length === 0)
      this.isPastHead = VISIBLE.test(this.#html.slice(this.#tokenEnd, end));
  }

  #rangeOf(place: Token.Location | null | undefined): Range {
    const { startOffset = 0, endOffset = 0 } = place ?? {};
    return [startOffset - this.#taken, endOffset - this.#taken];
  }

  #pass(place: Token.Location | null | undefined): Range {
    const range = this.#rangeOf(place);
    this.#noteText(range[0]);
    this.#tokenEnd = range[1];
    return range;
  }

  #start({ tagName: name, attrs, selfClosing, sourceCodeLocation }: StartTag): void {
    const places = (sourceCodeLocation as Token.LocationWithAttributes).attrs;
    const attributes = attrs.map(({ prefix, name: local, value }) => {
      const written = prefix ? `${prefix}:${local}` : local;
      return { name: written, value, range: this.#rangeOf(places?.[written.toLowerCase()]) };
    });
    const tag = { name, attributes, range: this.#pass(sourceCodeLocation) };
    this.#tags.push(tag);
    if (this.#open.length === 0 && !IN_HEAD.test(name)) this.isPastHead = true;
    const isEmpty = selfClosing && [tag, ...this.#open].some(each => each.name === 'svg');
    if (KEPT_WHOLE.test(name) && !isEmpty) this.#open.push(tag);
  }
}

/**
 * Gives an answer whole if it ends soon, and else in parts. An element past the limit goes out as
 * it is, with all that follows it.
 *
 * @param waitMs How long the first part waits for the end. It is asked once the head has come.
 */
export async function* partsOf(
  body: Body,
  waitMs: (head: string) => number,
): AsyncGenerator<Part, void> {
  const reader = new Reader();
  const chunks = body[Symbol.asyncIterator]();
  let isFirst = true;
  let due: Promise<undefined> | undefined;
  let next = chunks.next();
  for (let got; !(got = await (due ? Promise.race([due, next]) : next))?.done;) {
    if (got) {
      await reader.write(got.value);
      next = chunks.next();
      // It is awaited after the next part has gone out.
      next.catch(() => undefined);
      if (reader.text.length > limits.fileBytes) break;
      if (reader.isPastHead) due ??= after(isFirst ? waitMs(reader.text) : 0);
      continue;
    }
    yield reader.take(false);
    [isFirst, due] = [false, undefined];
  }
  const isWhole = reader.text.length <= limits.fileBytes;
  yield { ...reader.take(true), ...(!isWhole && { tags: [], isLast: false }) };
  for (let got = await next; !got.done; got = await chunks.next())
    yield { html: got.value.toString('latin1'), tags: [], isLast: false };
}

const after = (ms: number): Promise<undefined> =>
  ms === Infinity ? new Promise<undefined>(() => undefined) : sleep(ms, undefined);
