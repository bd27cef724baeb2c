import { dispositionOf, headerText } from '../../formats/headers/disposition.ts';
import { percentDecoded } from '../../record/identifiers.ts';
import { baseName, extensionFor, fileNameProblem } from '../../record/item-file.ts';
import { ProtocolError } from './errors.ts';

/** Gives a header of a request, or of one part of it, by name. */
export type HeaderLookup = (name: string) => string | undefined;

const LONGEST_SLUG = 500;

/** SWORD 1 spells its headers with `X-`, and clients of either version mix them up. */
export function swordHeader(headers: HeaderLookup, name: string): string | undefined {
  return headerText(headers(name) ?? headers(`X-${name}`) ?? '').trim() || undefined;
}

export function flag(headers: HeaderLookup, name: string): boolean {
  const value = swordHeader(headers, name)?.toLowerCase() ?? 'false';
  if (value !== 'true' && value !== 'false')
    throw new ProtocolError('invalid_header', `The header ${name} must be true or false.`);
  return value === 'true';
}

/** arXiv's clients send `Fred Bloggs <fred@example.org>`. */
export function mediatedUserid(headers: HeaderLookup): string | undefined {
  const named = swordHeader(headers, 'On-Behalf-Of');
  return /<([^<>]+)>$/.exec(named ?? '')?.[1] ?? named;
}

export function slugOf(headers: HeaderLookup): string | undefined {
  const slug = percentDecoded(swordHeader(headers, 'Slug') ?? '');
  return (
    slug
      .replace(/\p{Cc}/gu, '')
      .slice(0, LONGEST_SLUG)
      .toWellFormed()
      .trim() || undefined
  );
}

/** The name that was sent, or else one made from the Slug and the media type. */
export function fileNameOf(headers: HeaderLookup): string {
  const { filename } = dispositionOf(headers('Content-Disposition'));
  if (filename) return baseName(filename);
  const extension = extensionFor(headers('Content-Type'));
  const slug = baseName(slugOf(headers) ?? '');
  const name = slug.endsWith(extension) ? slug : slug + extension;
  return slug && !fileNameProblem(name) ? name : `deposit${extension}`;
}
