import { type JatsArticle, readArticle } from '../../formats/jats/read-article.ts';
import { withoutFiles } from '../../formats/jats/read-jats.ts';
import { type ArticleSource, ArticleSplitter, looksLikeJats } from '../../formats/jats/split-articles.ts';
import { UnreadableEntry } from '../../formats/list-errors.ts';
import { sentMetadata } from '../../formats/packages/sent-metadata.ts';
import { xmlDecoder } from '../../formats/xml/read-xml.ts';
import { bytesOfStaged, type StagedFile, startOfStaged } from '../../infra/files/staging.ts';
import type { Limits } from '../../infra/settings.ts';
import { identifiersOf } from '../../record/identifiers.ts';
import { baseName } from '../../record/item-file.ts';
import type { NewFile } from '../../repository/files/receive-file.ts';
import { Refusal } from '../../repository/refusal.ts';
import { allFiles } from './listed-files.ts';
import { badPackage, type Unpacked, wrongPackage } from './unpacking.ts';
import { type Folder, isClutter, startsInZip } from './zip.ts';

/** A DOCTYPE that declares every figure can be long. */
const SNIFFED_BYTES = 32 * 1024;
const XML_NAME = /\.n?xml$/i;
/** The formats of a full text, best first. */
const DOCUMENT_NAMES = [/\.pdf$/i, /\.(?:docx?|odt|rtf|epub)$/i];
const SUPPLEMENT_NAME =
  /supp|(?<![a-z])(?:fig(?:ure)?s?|tab(?:le)?s?|app(?:endix)?|data|esm|moesm|mmc|si|s\d+)(?![a-z])/i;

export async function isJats(file: StagedFile): Promise<boolean> {
  return startsAsJats(await startOfStaged(file, SNIFFED_BYTES));
}

/** The JATS file of a zip may have any name, so it is known by its content. */
export async function holdsJats(zip: StagedFile, limits: Limits): Promise<boolean> {
  const starts = await startsInZip(zip, limits, (path) => XML_NAME.test(path) && !isClutter(path), SNIFFED_BYTES);
  return starts.filter(startsAsJats).length === 1;
}

export async function unpackJatsZip(folder: Folder, limits: Limits): Promise<Unpacked> {
  const files = allFiles(folder);
  const documents = files.filter(({ name }) => XML_NAME.test(name));
  const articles: NewFile[] = [];
  for (const document of documents) {
    if (documents.length === 1 || (await isJats(document.staged))) articles.push(document);
  }
  const [jats, second] = articles;
  if (!jats) throw wrongPackage('The zip has no JATS file whose name ends in .xml.');
  if (second) throw badPackage(`A package holds one article, but both ${jats.name} and ${second.name} are JATS.`);
  const others = files.filter((file) => file !== jats);
  return unpackJats(jats, others, limits);
}

/** The DOI is the refid, as it is in a list, so that a corrected package updates the item. */
export async function unpackJats(jats: NewFile, others: readonly NewFile[], limits: Limits): Promise<Unpacked> {
  const source = await soleArticle(jats, limits);
  const article = described(jats, source, limits);
  const document = fullTextAmong(others, jats, article);
  const fullText = document ?? (source.hasBody ? jats : undefined);
  const { fields, warnings } = fullText ? article.entry : withoutFiles(article);
  const [refid] = identifiersOf(fields);
  // Figures and supplements give the article away too, so they wait for the same day.
  const { embargoUntil } = article.terms;
  const supplements = others
    .filter((file) => file !== fullText)
    .map((file): NewFile => ({ ...file, articleVersion: 'supplement', ...(embargoUntil && { embargoUntil }) }));
  return {
    metadata: sentMetadata({ record: { ...fields, ...(refid && { refid }) }, identifiers: [], files: [], warnings }),
    files: [...(fullText ? [{ ...fullText, ...article.terms }] : []), ...supplements],
  };
}

function startsAsJats(start: Buffer): boolean {
  return looksLikeJats(start.toString('latin1').replace(/^[\xef\xbb\xbf\xfe\xff]+|\0/g, ''));
}

/** Reads the file as a stream, since its text may be far larger than its description. */
async function soleArticle({ name, staged }: NewFile, limits: Limits): Promise<ArticleSource> {
  const start = await startOfStaged(staged, SNIFFED_BYTES);
  if (!/^[\s\0\xef\xbb\xbf\xfe\xff]*</.test(start.toString('latin1'))) throw wrongPackage(`${name} is not XML.`);
  const [decode, splitter] = [xmlDecoder(start), new ArticleSplitter(limits.maxEntryBytes)];
  let articles: ArticleSource[] = [];
  for await (const chunk of bytesOfStaged(staged)) {
    articles = articles.concat(splitter.write(decode(chunk)));
    if (articles.length > 1) break;
  }
  const [article, second] = [...articles, ...splitter.end()];
  if (!article) throw wrongPackage(`${name} is not JATS: it has no <article>.`);
  if (second) throw badPackage(`${name} holds several articles. Send one in each package, or send it to deposit-list.`);
  return article;
}

function described({ name }: NewFile, source: ArticleSource, limits: Limits): JatsArticle {
  try {
    return readArticle(source, limits);
  } catch (error) {
    if (!(error instanceof UnreadableEntry)) throw error;
    const message = `${name} cannot be read: ${error.message}.`;
    throw source.problem === 'too_large' ? new Refusal('too_large', 'entry_too_large', message) : badPackage(message);
  }
}

/** The document that is named like the JATS file, else one that the article links as itself, else the plainest name. */
function fullTextAmong(files: readonly NewFile[], jats: NewFile, { selfLinks }: JatsArticle): NewFile | undefined {
  const stem = (path: string): string =>
    baseName(path)
      .toLowerCase()
      .replace(/\.\w+$/, '');
  const documents = DOCUMENT_NAMES.flatMap((format) =>
    files.filter(({ name }) => format.test(name)).toSorted((a, b) => a.name.length - b.name.length),
  );
  const plain = documents.filter(({ name }) => !SUPPLEMENT_NAME.test(name));
  const linked = new Set(selfLinks.map(stem));
  return (
    documents.find(({ name }) => stem(name) === stem(jats.name)) ??
    [...plain, ...documents].find(({ name }) => linked.has(stem(name))) ??
    plain[0]
  );
}
