import type { ListEntry, ReadEntry } from '../../record/list-entry.ts';
import { Collector, refuseFarTooMany } from '../list/collector.ts';
import type { ReaderOptions } from '../list/list-options.ts';
import type { ListText } from '../list/list-text.ts';
import type { Steps } from '../list/steps.ts';
import { type JatsArticle, readArticle } from './read-article.ts';
import { type ArticleSource, ArticleSplitter } from './split-articles.ts';

const PIECE_LENGTH = 64 * 1024;

/** A list of JATS or NLM articles. */
export function* readJats({ text, decode }: ListText, { limits }: ReaderOptions): Steps<ListEntry[]> {
  yield* refuseFarTooMany(text.matchAll(/<\/article-meta>/g), () => true, limits);
  const collector = new Collector(limits);
  const splitter = new ArticleSplitter(limits.maxEntryBytes);
  function* collect(sources: readonly ArticleSource[]): Steps<void> {
    for (const source of sources) {
      const place = { line: source.line };
      if (source.problem === 'too_large') collector.tooLarge(place);
      else collector.read(place, () => withoutFiles(readArticle({ ...source, front: decode(source.front) }, limits)));
      yield;
    }
  }
  for (let at = 0; at < text.length; at += PIECE_LENGTH) {
    yield* collect(splitter.write(text.slice(at, at + PIECE_LENGTH)));
    yield;
  }
  yield* collect(splitter.end());
  return collector.entries;
}

/** An article that comes without its full text keeps the embargo in its record, for the file that is added later. */
export function withoutFiles({ entry, terms: { embargoUntil } }: JatsArticle): ReadEntry {
  return embargoUntil ? { ...entry, fields: { ...entry.fields, embargo_until: embargoUntil } } : entry;
}
