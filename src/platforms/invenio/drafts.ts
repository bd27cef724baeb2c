import { objectAt, textAt, valueAt, withBareTerms } from '../../formats/invenio/document.ts';
import type { JsonObject } from '../../record/record.ts';
import { asFault, DepositFault, undefinedOn } from '../../sword-client/deposit-fault.ts';
import { type InvenioRecord, invenioRecord, jsonBody, NATIVE, post, readerOf, recordUrl, write } from './api.ts';
import { holderOfDoi } from './holdings.ts';
import type { Site } from './options.ts';
import { withDefaultPublisher } from './outgoing-document.ts';

export const CHANGED_MEANWHILE = 'The record was changed at the target while Offprint was editing it.';

/** Replaces the draft, unless it has changed since it was read. Check the result with `refusalOf`. */
export function saveDraft(to: Site, draft: InvenioRecord, document: JsonObject): Promise<InvenioRecord> {
  const whole = withDefaultPublisher({ ...document, metadata: withBareTerms(document['metadata']) }, to);
  // A PUT with no `pids` would leave the old DOI in place.
  const body = jsonBody('record', { ...whole, pids: objectAt(whole, 'pids') });
  // Zenodo's ETag is a weak one, which it does not take back.
  const headers = { Accept: NATIVE, 'If-Match': String(draft.revision_id) };
  return to.wire
    .change({ method: 'PUT', url: recordUrl(to, draft.id, '/draft'), body, headers }, readerOf(invenioRecord))
    .catch((error: unknown) => {
      throw asFault(error).details.status === 412 ? new DepositFault('retry', CHANGED_MEANWHILE) : error;
    });
}

export async function saveValidDraft(to: Site, draft: InvenioRecord, document: JsonObject): Promise<InvenioRecord> {
  const saved = await saveDraft(to, draft, document);
  const refusal = await refusalOf(to, saved, valueAt(document, 'files', 'enabled') === true);
  if (refusal) throw refusal;
  return saved;
}

/** Invenio saves a draft without its invalid fields, answers with success, and lists them in `errors`. */
export async function refusalOf(
  to: Site,
  draft: InvenioRecord,
  expectsFiles: boolean,
): Promise<DepositFault | undefined> {
  const errors = draft.errors
    .filter(({ severity = 'error' }) => severity === 'error')
    // Until its files arrive, every draft has an error here. Only one that was meant to have none is at fault.
    .filter(({ field }) => field !== 'files.enabled' || !expectsFiles);
  if (errors.length === 0) return undefined;
  const words = errors.map(({ field, messages }) => `${field}: ${messages.join(' ')}`).join(' ');
  const doi = textAt(draft.pids, 'doi', 'identifier');
  if (errors.some(({ field, messages }) => field === 'pids.doi' && messages.join().includes(doi))) {
    const existingId = await holderOfDoi(to, doi).catch((error: unknown) => void asFault(error));
    const message = `The target already holds this work${existingId ? ` as ${existingId}` : ''}. ${words}`;
    return new DepositFault('refused', message, { existingId });
  }
  const advice = [
    errors.some(({ field }) => field.startsWith('custom_fields')) &&
      'If the site lacks such a field, an administrator must take it out of the target\'s option "custom_fields".',
    errors.some(({ field }) => field === 'files.enabled') && 'The site may take only records with a file: add one.',
  ];
  return new DepositFault(
    'refused',
    ['The target found fault with the record.', words, ...advice].filter(Boolean).join(' '),
  );
}

export async function deleteDraft(to: Site, id: string): Promise<void> {
  await write(to, 'DELETE', recordUrl(to, id, '/draft')).catch(undefinedOn(404));
}

export async function publishDraft(to: Site, id: string): Promise<void> {
  await post(to, id, '/draft/actions/publish');
}
