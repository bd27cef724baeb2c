import { type DspaceMetadata, inputFor } from '../../formats/dspace/submission-form.ts';
import { isJsonObject } from '../../record/record.ts';
import { asFault, DepositFault, undefinedOn } from '../../sword-client/deposit-fault.ts';
import { type Package, packageOf, textContent } from '../../sword-client/package.ts';
import { acknowledged } from '../../sword-client/wire.ts';
import type { Dspace } from './options.ts';
import { explained, get, jsonPackage, type PatchOperation, reclassified, replyOf } from './requests.ts';
import {
  type DspaceItem,
  filesOf,
  resultsOf,
  type Submission,
  submissionSchema,
  submissionWithItemSchema,
} from './resources.ts';
import { searchUrl, type Site, siteOf, uuidOf } from './site.ts';

/** A draft is filled in as soon as it is opened, so one that has no title after five minutes may be nobody's. */
const UNTITLED_DRAFTS = 'search.resourcetype:WorkspaceItem AND lastModified:[* TO NOW-5MINUTES] AND -dc.title:*';
/** DSpace is slow to list drafts, since it validates each one. */
const MOST_DELETED_AT_ONCE = 5;

const COMPLAINTS: Readonly<Record<string, string>> = {
  'error.validation.required': 'a value is required for',
  'error.validation.regex': 'the value is not in the required form for',
  'error.validation.authority.required': 'the value must come from its authority list for',
  'error.validation.filerequired': 'a file is required in',
  'error.validation.license.notgranted': 'the deposit licence must be granted in',
};

const tidied = new WeakSet<Site>();

export function draftUrl({ id }: Pick<Submission, 'id'>, to: Dspace): string {
  return `${siteOf(to).api}/submission/workspaceitems/${id}`;
}

/** DSpace opens a draft empty, so this request cannot carry the marker. Repeating it leaves only a blank draft. */
export function openDraft(to: Dspace): Promise<Submission & { item: DspaceItem }> {
  const url = `${siteOf(to).api}/submission/workspaceitems?owningCollection=${uuidOf(to.collection)}&embed=item`;
  return to.wire
    .create(url, packageOf(textContent('draft.json', 'application/json', '')), replyOf(submissionWithItemSchema))
    .catch(reclassified('unknown', 'retry'))
    .catch(explained({ 403: "Offprint's DSpace account must be a submitter of the collection." }));
}

export function patchDraft(draft: Submission, body: Package, to: Dspace): Promise<Submission> {
  return to.wire.change({ method: 'PATCH', url: draftUrl(draft, to), body }, replyOf(submissionSchema));
}

export async function deleteDraft(draft: Submission, to: Dspace): Promise<void> {
  await to.wire.change({ method: 'DELETE', url: draftUrl(draft, to) }, acknowledged).catch(undefinedOn(404));
}

/** Sets whole fields. `valuesOf` may add what DSpace keeps beside each text. */
export function metadataPatch(
  metadata: DspaceMetadata,
  to: Dspace,
  {
    more = [],
    valuesOf,
  }: { more?: PatchOperation[]; valuesOf?: (field: string, texts: readonly string[]) => object[] } = {},
): Package {
  const operations = Object.entries(metadata).flatMap(([field, texts]): PatchOperation[] => {
    const input = inputFor(siteOf(to).rules.inputs, field);
    if (!input) return [];
    const path = `/sections/${input.section}/${field}`;
    const value = valuesOf?.(field, texts) ?? texts.map((text) => ({ value: text }));
    return [texts.length > 0 ? { op: 'add', path, value } : { op: 'remove', path }];
  });
  return jsonPackage('metadata.json', [...operations, ...more]);
}

/** DSpace lists what it finds wrong with a draft in each reply, but refuses to submit it without saying why. */
export function complaintAbout(errors: Submission['errors'], to: Dspace): DepositFault | undefined {
  const placeOf = (path: string): string => {
    const [, , section = '', field = ''] = path.split('/');
    const input = inputFor(siteOf(to).rules.inputs, field);
    return input ? `"${input.label}" (${field})` : field || `the step "${section}"`;
  };
  const complaints = errors.map(
    ({ message, paths }) => `${COMPLAINTS[message ?? ''] ?? `${message} in`} ${paths.map(placeOf).join(', ')}`,
  );
  if (complaints.length === 0) return undefined;
  return new DepositFault('refused', `DSpace will not take the item: ${complaints.join('; ')}.`);
}

/** Deletes the blank drafts that lost replies have left, once for each discovery. A failure can wait for the next. */
export async function deleteAbandonedDrafts(to: Dspace): Promise<void> {
  const site = siteOf(to);
  if (tidied.has(site)) return;
  tidied.add(site);
  const url = searchUrl({ configuration: 'workspace', query: UNTITLED_DRAFTS, size: String(MOST_DELETED_AT_ONCE) }, to);
  try {
    const { entries } = await get(to.wire, url, resultsOf(submissionSchema));
    for (const draft of entries) if (isBlank(draft, to)) await deleteDraft(draft, to);
  } catch (error) {
    asFault(error);
  }
}

function isBlank(draft: Submission, to: Dspace): boolean {
  const forms = siteOf(to).rules.inputs.map(({ section }) => draft.sections[section]);
  return (
    draft.sections['collection'] === uuidOf(to.collection) &&
    filesOf(draft).length === 0 &&
    forms.every((form) => isJsonObject(form) && Object.keys(form).length === 0)
  );
}
