import { isEmpty, type JsonObject, type JsonValue, valueText } from '../../record/record.ts';
import { isStorableText } from '../../record/validate.ts';
import { digest, textToHash } from '../../repository/items/item-columns.ts';
import { isRecordField, parseOriginUrn } from '../../repository/items/item.ts';
import type { DepositEntry, ParsedEntry, EntryFailure } from './entry.ts';

const LONGEST_REFID = 500;

export function parseEntry(given: DepositEntry): ParsedEntry {
  const broken = 'error' in given;
  const fields: JsonObject = broken ? { refid: given.refid, repo_submissionid: given.submissionId } : given.fields;
  const extras = broken ? undefined : given;
  const ownOrigin = parseOriginUrn(valueText(fields['origin_id']));
  const sent: Record<string, JsonValue | undefined> = {};
  for (const name of Object.keys(fields)) {
    if (name === '__proto__') Object.defineProperty(sent, name, { value: fields[name], enumerable: true });
    else if (isRecordField(name) && !(ownOrigin && name === 'origin_id')) sent[name] = fields[name];
  }
  const { refid, repo_resolve: resolve, repo_withdraw: withdraw } = fields;
  const baseVersion = positiveInteger(fields['repo_base_version']);
  return {
    clientRefid: refid ?? '',
    refid: isRefid(refid) ? String(refid) : undefined,
    formerRefid: isRefid(extras?.formerRefid) ? extras.formerRefid : undefined,
    submissionId: positiveInteger(fields['repo_submissionid']),
    originId: ownOrigin ?? extras?.sameAs?.map(parseOriginUrn).find(Boolean),
    sent,
    sentHash: digest(`${baseVersion}\n${textToHash(sent, Object.keys(sent))}`),
    baseVersion,
    resolve: isEmpty(resolve) ? [] : [resolve].flat().map(valueText),
    withdraw: withdraw === true || withdraw === 'true',
    files: extras?.files,
    inProgress: extras?.inProgress,
    sameAs: extras?.sameAs,
    reinstate: extras?.reinstate,
    alwaysNew: extras?.alwaysNew,
    warnings: extras?.warnings ?? [],
    line: broken ? undefined : given.line,
    failure: broken ? { code: given.error, message: given.message } : instructionFailure(fields),
  };
}

function instructionFailure(fields: JsonObject): EntryFailure | undefined {
  const {
    refid,
    repo_submissionid: id,
    repo_base_version: version,
    repo_resolve: resolve,
    repo_withdraw: withdraw,
  } = fields;
  const bad = (message: string): EntryFailure => ({ code: 'invalid_record', message });
  if (!isEmpty(id) && !positiveInteger(id))
    return { code: 'not_found', message: 'The repo_submissionid is not an id of ours.' };
  if (!isEmpty(refid) && !isRefid(refid))
    return bad(`A refid is a number, or text of up to ${LONGEST_REFID} characters.`);
  if (!isEmpty(version) && !positiveInteger(version)) return bad('The repo_base_version must be a version number.');
  if (!isEmpty(resolve) && ![resolve].flat().every((name) => typeof name === 'string'))
    return bad('The repo_resolve must list field names.');
  if (!isEmpty(withdraw) && ![true, false, 'true', 'false'].some((value) => value === withdraw)) {
    return bad('The repo_withdraw must be true or false.');
  }
  return undefined;
}

function isRefid(value: JsonValue | undefined): value is string | number {
  if (typeof value === 'number') return true;
  return typeof value === 'string' && !isEmpty(value) && value.length <= LONGEST_REFID && isStorableText(value);
}

function positiveInteger(value: JsonValue | undefined): number | undefined {
  const number = typeof value === 'string' && /^\s*\d+\s*$/.test(value) ? Number(value) : value;
  return typeof number === 'number' && Number.isSafeInteger(number) && number > 0 ? number : undefined;
}
