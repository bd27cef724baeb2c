/** One article of a JATS file. */
export interface ArticleSource {
  readonly line: number;
  /** The article without anything after its front matter, as a whole element. */
  readonly front: string;
  /** Whether the file has the article's text as well as its description. */
  readonly hasBody: boolean;
  readonly problem?: 'too_large' | 'no_front' | 'cut_off';
}

interface OpenArticle {
  readonly line: number;
  readonly tagName: string;
  front: string;
  size: number;
  isInFront: boolean;
  hasBody: boolean;
}

const MARKUP = /<!--|<!\[CDATA\[|<\?|<(\/?)((?:[\w.-]{1,20}:)?(article|front|body))(?=[\s>])/g;
const CLOSERS: Readonly<Record<string, string>> = { '<!--': '-->', '<![CDATA[': ']]>', '<?': '?>' };
/** Longer than anything that `MARKUP` matches, so that a tag which is split between two pieces is still found. */
const OVERLAP = 32;

/** Whether the start of a file is JATS or NLM XML. A web page may have an `article` too, but not its `front`. */
export function looksLikeJats(start: string): boolean {
  return /^\s*</.test(start) && /<(?:[\w.-]{1,20}:)?(?:journal-meta|article-meta)[\s>]/.test(start);
}

/**
 * Finds the articles in a file that arrives in pieces, and keeps only their front matter. The DOCTYPE, the text, the
 * references and any sub-articles are never parsed. The articles may be inside any element, or simply follow each other.
 */
export class ArticleSplitter {
  readonly #longestFront: number;
  #unread = '';
  #line = 1;
  /** What ends the comment, CDATA section or processing instruction that is being passed over. */
  #closer: string | undefined;
  #article: OpenArticle | undefined;

  constructor(longestFront: number) {
    this.#longestFront = longestFront;
  }

  /** Returns the articles that this piece completes. */
  write(piece: string): ArticleSource[] {
    const articles: ArticleSource[] = [];
    this.#unread += piece;
    for (;;) {
      if (this.#closer) {
        const end = this.#unread.indexOf(this.#closer);
        if (end < 0) break;
        this.#advance(end);
        this.#closer = undefined;
      }
      MARKUP.lastIndex = 0;
      const found = MARKUP.exec(this.#unread);
      if (!found) break;
      const { 0: markup, 1: closes, 2: tagName = '', 3: name, index } = found;
      this.#advance(index);
      this.#closer = CLOSERS[markup];
      if (name === 'article') {
        articles.push(...this.#finish(closes ? undefined : 'cut_off'));
        if (!closes) this.#article = { line: this.#line, tagName, front: '', size: 0, isInFront: true, hasBody: false };
      } else if (name === 'front' && closes && this.#article?.isInFront) {
        this.#article.front += `</${tagName}></${this.#article.tagName}>`;
        this.#article.isInFront = false;
      } else if (name === 'body' && this.#article) this.#article.hasBody = true;
      this.#advance(markup.length);
    }
    this.#advance(Math.max(0, this.#unread.length - OVERLAP));
    return articles;
  }

  /** Returns the article in the middle of which the file ended, if there is one. */
  end(): ArticleSource[] {
    return this.#finish('cut_off');
  }

  #advance(length: number): void {
    const text = this.#unread.slice(0, length);
    this.#unread = this.#unread.slice(length);
    for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) this.#line++;
    if (this.#article?.isInFront && (this.#article.size += length) <= this.#longestFront) this.#article.front += text;
  }

  #finish(ending: 'cut_off' | undefined): ArticleSource[] {
    if (!this.#article) return [];
    const { line, front, size, isInFront, hasBody } = this.#article;
    this.#article = undefined;
    const problem = ending ?? (isInFront ? 'no_front' : size > this.#longestFront ? 'too_large' : undefined);
    return [{ line, front, hasBody, problem }];
  }
}
