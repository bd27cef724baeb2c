import { parseEmbargo } from '../../record/access.ts';
import { isoDate } from '../../record/dates.ts';
import type { ArticleVersion, FileTerms } from '../../record/item-file.ts';
import { recogniseLicence } from '../../record/licences.ts';
import { isWebAddress } from '../crosswalk/identifier-text.ts';
import { UnreadableEntry } from '../list-errors.ts';
import { childOf, childrenOf, descendantsOf, textOf, type XmlNode } from '../xml/read-xml.ts';
import { attributeOf, plainText } from './jats-text.ts';

interface Permission {
  readonly license: string | undefined;
  readonly isOpen: boolean;
  /** As it is written; `''` if the licence has applied from the start. */
  readonly start: string;
  /** The version or use that it is limited to. */
  readonly scope: string;
}

/** NISO's Journal Article Versions, by code and by name. A proof is the accepted text, and not yet the published one. */
const VERSIONS: readonly (readonly [ArticleVersion, RegExp])[] = [
  ['published', /\b(?:[ce]?vor|version of record|published|publisher)\b/],
  ['accepted', /\b(?:a?am|accepted|post ?print|author manuscript|proof)\b|^p$/],
  ['submitted', /\b(?:ao|smur|submitted|pre ?print|author'?s? original)\b/],
];

/** The version, licence and embargo of the article's full text. */
export function fullTextTerms(article: XmlNode, meta: XmlNode, now: Date): FileTerms {
  const stated = descendantsOf(meta, 'article-version').flatMap((node) => [
    attributeOf(node, 'article-version-type', 'vocab-term'),
    textOf(node),
  ]);
  const articleVersion = [...stated, attributeOf(article, 'specific-use')].map(versionNamed).find(Boolean);
  const permissions = childOf(meta, 'permissions') ?? meta;
  const licences = childrenOf(permissions, 'license').flatMap(permissionsIn);
  const applies = ({ scope }: Permission): boolean =>
    !/tdm|mining/.test(scope) && (!articleVersion || (versionNamed(scope) ?? articleVersion) === articleVersion);
  const applicable = licences.filter(applies);
  const open = applicable.filter(({ isOpen }) => isOpen);
  const freeToRead = childrenOf(permissions, 'free_to_read').map(({ attributes }) => attributes['start_date'] ?? '');
  // The licence in force when the file opens is the first to begin, unless it may be meant for another version.
  const byStart = open.toSorted((a, b) => dayOf(a.start).localeCompare(dayOf(b.start)));
  const isUncertain = !articleVersion && open.some(({ scope }) => versionNamed(scope));
  const chosen = isUncertain ? byStart.at(-1) : byStart[0];
  const license = (chosen ?? applicable.find((each) => each.license))?.license;
  const opens = dayOf(chosen?.start ?? freeToRead[0] ?? '');
  const isEmbargoed = (parseEmbargo(opens) ?? now) > now;
  return {
    ...(articleVersion && { articleVersion }),
    ...(license && { license }),
    ...(isEmbargoed && { embargoUntil: opens }),
  };
}

function versionNamed(text: string): ArticleVersion | undefined {
  const words = text.trim().toLowerCase().replace(/[_-]/g, ' ');
  return VERSIONS.find(([, names]) => names.test(words))?.[0];
}

/** `ali:license_ref` is made for programs to read. Failing that there is the link, and failing that the words. */
function permissionsIn(licence: XmlNode): Permission[] {
  const scope = attributeOf(licence, 'specific-use');
  const references = childrenOf(licence, 'license_ref');
  if (references.length > 0) {
    return references.map((reference) => ({
      ...licenceAmong([textOf(reference)]),
      start: reference.attributes['start_date'] ?? '',
      scope: attributeOf(reference, 'applies_to', 'specific-use') || scope,
    }));
  }
  const links = [licence, ...descendantsOf(licence, 'ext-link'), ...descendantsOf(licence, 'uri')];
  const texts = [...links.map(({ attributes }) => attributes['href']?.trim() ?? ''), plainText(licence)];
  return [{ ...licenceAmong(texts), start: '', scope }];
}

/** A publisher's own licence is kept as its address. */
function licenceAmong(texts: readonly string[]): Pick<Permission, 'license' | 'isOpen'> {
  const known = texts.map(recogniseLicence).find(Boolean);
  return { license: known?.id ?? texts.find(isWebAddress), isOpen: known !== undefined };
}

/** A start date that cannot be read is refused, because passing over it would open the file too soon. */
function dayOf(start: string): string {
  if (!start.trim()) return '';
  const date = isoDate(start);
  if (!date) throw new UnreadableEntry(`the start_date "${start.slice(0, 40)}" is not a date such as 2026-06-03`);
  return `${date}-01-01`.slice(0, 10);
}
