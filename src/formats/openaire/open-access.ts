/* What OpenAIRE and Rioxx both need to know about an item. */
import { doiOf, normalRor } from '../../record/identifiers.ts';
import { recogniseLicence } from '../../record/licences.ts';
import type { Person } from '../../record/people.ts';
import { type BibRecord, fieldText } from '../../record/record.ts';
import type { ClosedFile, ItemLinks } from '../crosswalk/crosswalk.ts';
import { isWebAddress } from '../crosswalk/identifier-text.ts';
import { orcidIn } from '../crosswalk/person-text.ts';
import { languageOf } from '../hal-tei/codes.ts';
import { COAR_ACCESS, COAR_VERSIONS, type CoarTerm } from './coar.ts';

export interface FileAccess {
  /** Only an open file has one. */
  readonly href: string | undefined;
  readonly mediaType: string | undefined;
  readonly isSupplement: boolean;
  readonly access: CoarTerm;
  readonly version: CoarTerm | undefined;
  readonly licence: LicenceLink | undefined;
  readonly embargoUntil: string | undefined;
}

export interface LicenceLink {
  readonly name: string;
  readonly url: string | undefined;
}

/** For a record that lacks the title which both profiles demand. */
export const UNTITLED = 'Untitled';
const BEST_VERSIONS = ['published', 'accepted', 'submitted', undefined, 'supplement'];

/** An item's files: the open ones, best version first, and then the closed ones in the order in which they open. */
export function fileAccessOf(record: BibRecord, { files = [], closedFiles = [] }: ItemLinks): FileAccess[] {
  const describe = (file: ClosedFile, access: CoarTerm, href?: string): FileAccess => ({
    href,
    access,
    mediaType: file.mediaType,
    isSupplement: file.articleVersion === 'supplement',
    version: file.articleVersion && COAR_VERSIONS[file.articleVersion],
    licence: licenceLink(file.license ?? fieldText(record, 'license')),
    embargoUntil: file.embargoUntil,
  });
  const rank = ({ articleVersion }: ClosedFile): number => BEST_VERSIONS.indexOf(articleVersion);
  const opening = ({ embargoUntil = 'never' }: ClosedFile): string => embargoUntil;
  return [
    ...files.toSorted((a, b) => rank(a) - rank(b)).map((file) => describe(file, COAR_ACCESS.open, file.href)),
    ...closedFiles
      .toSorted((a, b) => opening(a).localeCompare(opening(b)) || rank(a) - rank(b))
      .map((file) => describe(file, file.embargoUntil ? COAR_ACCESS.embargoed : COAR_ACCESS.restricted)),
  ];
}

export function licenceLink(text: string): LicenceLink | undefined {
  if (!text) return undefined;
  return recogniseLicence(text) ?? { name: text, url: isWebAddress(text) ? text : undefined };
}

export function orcidLink({ orcid = '' }: Person): string | undefined {
  const id = orcidIn(orcid.toUpperCase());
  return id ? `https://orcid.org/${id}` : undefined;
}

export function doiLink(doi: string): string | undefined {
  const bare = doiOf({ doi });
  return bare ? `https://doi.org/${encodeURI(bare.toWellFormed()).replace(/[#?]/g, encodeURIComponent)}` : undefined;
}

/** A funder's identifier as an address, if it can be written as one. */
export function funderLink(id: string): string | undefined {
  return normalRor(id) || doiLink(id) || (isWebAddress(id) ? id : undefined);
}

/** The ISO 639 codes of the record's languages, as far as they are recognised. */
export function languageCodes(record: BibRecord): string[] {
  const codes = listed(record, 'language').map((text) => languageOf(text) ?? /^[a-z]{3}$/.exec(text)?.[0]);
  return [...new Set(codes)].filter((code) => code !== undefined);
}

/** The values of a field that may hold several, such as a journal's two ISSNs. */
export function listed(record: BibRecord, field: string): string[] {
  const values = fieldText(record, field).split(/[,;]| and /);
  return values.map((value) => value.trim()).filter(Boolean);
}
