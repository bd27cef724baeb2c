import { parseEmbargo } from './access.ts';
import { issuedDate } from './dates.ts';
import { standardLicence } from './licences.ts';
import { type BibRecord, fieldText } from './record.ts';

export const ARTICLE_VERSIONS = ['submitted', 'accepted', 'published', 'supplement'] as const;
export type ArticleVersion = (typeof ARTICLE_VERSIONS)[number];

/** What a file is, and on what terms it may be read. */
export type FileTerms = {
  readonly articleVersion?: ArticleVersion;
  /** Its standard identifier, if it is recognised. The record's licence is the default. */
  readonly license?: string;
  /** `YYYY-MM-DD`. The later of this and the record's embargo holds. */
  readonly embargoUntil?: string;
};

/** Terms as a package or another repository gives them. */
export type StatedTerms = FileTerms & {
  /** The file is not for the public. With `embargoUntil` it opens on that day, and otherwise never. */
  readonly isClosed?: boolean;
};

const TERM_NAMES = ['articleVersion', 'license', 'embargoUntil'] as const;

/** Only the terms that have a value. */
export function termsOf({ articleVersion, license, embargoUntil }: FileTerms = {}): FileTerms {
  return {
    ...(articleVersion && { articleVersion }),
    ...(license && { license }),
    ...(embargoUntil && { embargoUntil }),
  };
}

/** Gives a file exactly these terms. If it has them already, the same object is returned. */
export function withTerms<File extends FileTerms>(file: File, terms: FileTerms): File {
  if (changedTerms(file, terms).length === 0) return file;
  const { articleVersion: _version, license: _license, embargoUntil: _embargo, ...rest } = file;
  return { ...rest, ...termsOf(terms) } as File;
}

export function changedTerms(from: FileTerms, to: FileTerms): (keyof FileTerms)[] {
  return TERM_NAMES.filter((name) => from[name] !== to[name]);
}

/** `terms`, with the named ones taken from `source`. */
export function takingTerms(terms: FileTerms, source: FileTerms, names: readonly (keyof FileTerms)[]): FileTerms {
  return termsOf({ ...terms, ...Object.fromEntries(names.map((name) => [name, source[name]])) });
}

/** The terms of a file that takes another's place. What it does not state stays, and the embargo never gets shorter. */
export function inheritedTerms(earlier: FileTerms | undefined, stated: FileTerms): FileTerms {
  const embargoUntil = latestDay(earlier?.embargoUntil, stated.embargoUntil);
  return termsOf({ ...earlier, ...termsOf(stated), embargoUntil });
}

/** The terms that hold for a file: the record's licence by default, and the later of the two embargoes. */
export function effectiveTerms(record: BibRecord, file: FileTerms): FileTerms {
  return termsOf({
    articleVersion: file.articleVersion,
    license: file.license ?? standardLicence(fieldText(record, 'license')),
    embargoUntil: latestDay(file.embargoUntil, embargoDay(fieldText(record, 'embargo_until'))),
  });
}

export function neverOpens({ isClosed, embargoUntil }: StatedTerms): boolean {
  return isClosed === true && !embargoUntil;
}

export function isOpenNow(terms: StatedTerms): boolean {
  const { embargoUntil } = terms;
  return embargoUntil ? (parseEmbargo(embargoUntil)?.getTime() ?? Infinity) <= Date.now() : !terms.isClosed;
}

export function latestDay(...days: readonly (string | undefined)[]): string | undefined {
  return days.reduce((latest, day) => (day && day > (latest ?? '') ? day : latest), undefined);
}

/** `YYYY-MM-DD`, if the text is a real day. */
export function embargoDay(text: string): string | undefined {
  return parseEmbargo(text)?.toISOString().slice(0, 10);
}

/** An embargo that a package gives as a year or a month lasts through it. Any other text is returned as it is. */
export function completedEmbargo(text: string): string {
  return /^\d{4}(-(0[1-9]|1[0-2]))?$/.test(text) ? monthsAfter(text, 0) : text;
}

/** Undefined for a record with no date. */
export function monthsAfterPublication(record: BibRecord, months: number): string | undefined {
  const published = issuedDate(record);
  return published ? monthsAfter(published, months) : undefined;
}

/** A year or a month counts from its end, and a day that the last month lacks moves on, so nothing opens early. */
function monthsAfter(date: string, months: number): string {
  const [year = 0, month = 12, day] = date.split('-').map(Number);
  const firstOfNext = Date.UTC(year, month + months, 1);
  const end = day ? Math.min(Date.UTC(year, month - 1 + months, day), firstOfNext) : firstOfNext;
  return new Date(end).toISOString().slice(0, 10);
}

const VERSION_NAMES: readonly (readonly [ArticleVersion, RegExp])[] = [
  ['submitted', /^(submitted(version|manuscript)?|draft|preprint|ao|smur)$/],
  ['accepted', /^((author)?accepted(version|manuscript)?|postprint|a?am)$/],
  ['published', /^(published(version)?|versionofrecord|[ce]?vor)$/],
  ['supplement', /^supplement(al|ary)?(material)?$/],
];

/** Reads our own names, and those of EPrints, DRIVER and NISO. */
export function articleVersionNamed(text: string): ArticleVersion | undefined {
  const name = text.toLowerCase().replace(/^info:eu-repo\/semantics\/|[^a-z]/g, '');
  return VERSION_NAMES.find(([, names]) => names.test(name))?.[0];
}
