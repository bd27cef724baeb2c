import { ATOM_NAMESPACE } from '../../formats/feed/read-feed-entry.ts';
import { element, xmlDocument } from '../../formats/xml/write-xml.ts';
import type { Problem } from '../../http/problem.ts';
import type { JsonObject } from '../../record/record.ts';
import { generator } from './atom.ts';
import type { SwordUrls } from './site.ts';
import { ARXIV, SWORD, TERMS, timestamp, V3_CONTEXT } from './vocabulary.ts';

/** A request that SWORD's own rules turn down. */
export class ProtocolError extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly status = 400,
  ) {
    super(message);
  }
}

export interface ErrorReply {
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
}

/** SWORD errors are looked up by our error code, then by HTTP status. Others keep our code, in our namespace. */
const ATOM_ERRORS: Readonly<Record<string, string>> = {
  checksum_mismatch: 'ErrorChecksumMismatch',
  unknown_owner: 'TargetOwnerUnknown',
  400: 'ErrorBadRequest',
  405: 'MethodNotAllowed',
  406: 'ErrorContent',
  413: 'MaxUploadSizeExceeded',
  415: 'ErrorContent',
};

/** The conditions of a wrapper deposit, each with its own code. The powers of two are those that arXiv uses. */
const WRAPPER_ERRORS: Readonly<Record<string, number>> = {
  no_title: 1001,
  no_primary_author: 1002,
  no_surname: 1003,
  no_contact_email: 2 ** 8,
  invalid_contact_email: 2 ** 9,
  no_primary_category: 2 ** 10,
  invalid_primary_category: 2 ** 11,
  several_primary_categories: 2 ** 12,
  invalid_category: 2 ** 13,
  no_summary: 2 ** 14,
  media_type_mismatch: 2 ** 17,
  unknown_upload: 2 ** 19,
  no_related_link: 2 ** 23,
  not_upload_owner: 2 ** 27,
};

const ARXIV_NUMBERS: Readonly<Record<string, number>> = {
  ...WRAPPER_ERRORS,
  checksum_mismatch: 2 ** 20,
  unreadable_xml: 2 ** 31,
  file_too_large: 2 ** 35,
};

const JSON_ERRORS: Readonly<Record<string, string>> = {
  checksum_mismatch: 'DigestMismatch',
  etag_mismatch: 'ETagNotMatched',
  wrong_credentials: 'AuthenticationFailed',
  unknown_packaging: 'PackagingFormatNotAcceptable',
  wrong_packaging: 'FormatHeaderMismatch',
  unknown_metadata_format: 'MetadataFormatNotAcceptable',
  reference_too_large: 'ByReferenceFileSizeExceeded',
  assembled_too_large: 'MaxAssembledSizeExceeded',
  too_many_segments: 'SegmentLimitExceeded',
  invalid_segment_size: 'InvalidSegmentSize',
  unexpected_segment: 'UnexpectedSegment',
  upload_expired: 'SegmentedUploadTimedOut',
  bad_package: 'ContentMalformed',
  unreadable_xml: 'ContentMalformed',
  unreadable_metadata: 'ContentMalformed',
  truncated_body: 'ContentMalformed',
  400: 'BadRequest',
  401: 'AuthenticationRequired',
  403: 'Forbidden',
  405: 'MethodNotAllowed',
  413: 'MaxUploadSizeExceeded',
  415: 'ContentTypeNotAcceptable',
};

export function errorReply(site: SwordUrls, { status, code, detail }: Problem, userAgent?: string): ErrorReply {
  const ownName = code.replace(/(?:^|_)(\w)/g, (_, letter: string) => letter.toUpperCase());
  if (site.version === 3) {
    const document: JsonObject = {
      '@context': V3_CONTEXT,
      '@type': JSON_ERRORS[code] ?? JSON_ERRORS[status] ?? ownName,
      timestamp: timestamp(new Date()),
      error: detail,
    };
    return { headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(document) };
  }
  const isFirst = site.version === 1;
  // SWORD 1.3 reserves its namespace for its own five errors, which cover neither the method nor the size.
  const isOwn = isFirst && (code in WRAPPER_ERRORS || status === 405 || status === 413);
  const standard = isOwn ? undefined : (ATOM_ERRORS[code] ?? ATOM_ERRORS[status]);
  const href = standard ? `${SWORD}error/${standard}` : `info:offprint/error/${ownName}`;
  const number = isFirst ? ARXIV_NUMBERS[code] : undefined;
  const document = element(
    'sword:error',
    { 'xmlns:sword': isFirst ? SWORD : TERMS, 'xmlns:atom': ATOM_NAMESPACE, href },
    element('atom:title', {}, 'ERROR'),
    element('atom:updated', {}, timestamp(new Date())),
    generator(site),
    element('atom:summary', {}, detail),
    element('sword:treatment', {}, 'Processing failed.'),
    isFirst && userAgent && element('sword:userAgent', {}, userAgent),
    number && element('arxiv:errorcode', { 'xmlns:arxiv': ARXIV }, number),
  );
  const headers = { 'Content-Type': 'application/xml; charset=utf-8', 'X-Error-Code': standard ?? ownName };
  return { headers, body: xmlDocument(document) };
}
