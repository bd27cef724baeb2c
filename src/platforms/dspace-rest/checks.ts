import { z } from 'zod';
import { type FormInput, inputFor, inputsForType } from '../../formats/dspace/submission-form.ts';
import { writeDspace } from '../../formats/dspace/write-dspace.ts';
import { PLACES } from '../../formats/dspace/field-names.ts';
import { unstoredUnderOneLicence } from '../file-terms.ts';
import { eachSizeNeeds, fieldsBeyond, needsAmong } from '../needs.ts';
import type { Checked, OutgoingFile, OutgoingItem } from '../platform.ts';
import { itemMetadata, markerField } from './item-metadata.ts';
import type { Dspace } from './options.ts';
import { get, pageOf } from './requests.ts';
import { siteOf, type UploadRules, uuidOf } from './site.ts';

/** Every field that Offprint can fill from a record. */
const OUR_FIELDS: readonly string[] = [
  ...Object.values(PLACES).flat(),
  ...['doi', 'isbn', 'issn'].map((scheme) => `dc.identifier.${scheme}`),
];

export function check(outgoing: OutgoingItem, to: Dspace): Checked {
  const { inputs, upload } = siteOf(to).rules;
  const { metadata, kept } = itemMetadata(outgoing, inputs, to.options);
  const files = upload ? outgoing.files : [];
  const missing = inputsForType(inputs, metadata['dc.type']?.[0]).filter(
    ({ isRequired, fields }) => isRequired && !fields.some((field) => metadata[field]),
  );
  const needs = needsAmong(
    ...setupProblems(to, Object.keys(outgoing.localFields ?? {})),
    ...missing.map(requiredInputNeed),
    upload?.isRequired &&
      files.length === 0 &&
      'This DSpace collection takes no item without a file: add the full text.',
    ...files.map((file) => upload && embargoNeed(file, upload)),
    ...eachSizeNeeds(files, to.collection),
  );
  // A file's description names its version and its licence.
  const unstored = unstoredUnderOneLicence(outgoing, (record) => fieldsBeyond(kept, record)).filter(
    (part) => !(upload?.takesDescription && part.startsWith('files.')),
  );
  return { needs, unstored: files.length < outgoing.files.length ? [...unstored, 'files'] : unstored };
}

function requiredInputNeed(input: FormInput): string {
  const remedy = isFilledByUs(input) ? 'add it to the entry' : "an administrator must add it to the target's field map";
  return `This DSpace collection requires ${nameOf(input)}: ${remedy}.`;
}

function isFilledByUs({ fields }: FormInput): boolean {
  return fields.some((field) => OUR_FIELDS.includes(field));
}

function nameOf({ label, fields }: FormInput): string {
  return `"${label}" (${fields.join(' or ')})`;
}

export function embargoNeed({ name, closedUntil }: OutgoingFile, { embargo }: UploadRules): string | undefined {
  if (!closedUntil || (embargo && closedUntil <= (embargo.latest ?? closedUntil))) return undefined;
  const limit = embargo ? `allows no embargo beyond ${embargo.latest}` : 'offers no embargo';
  return (
    `The file ${name} is closed until ${closedUntil}, and this DSpace collection ${limit}. ` +
    'It waits, unless an administrator sets the target\'s "embargo" to "hold".'
  );
}

/** What stops every deposit. */
function setupProblems(to: Dspace, localFields: readonly string[]): string[] {
  const { inputs, licenceSection } = siteOf(to).rules;
  return needsAmong(
    licenceSection !== undefined &&
      !to.options.accept_license &&
      "An administrator must read the collection's deposit licence, which the connection test shows, " +
        'and set the target\'s option "accept_license" to true.',
    !markerField(inputs, to.options) &&
      `The collection's submission form has no field ${to.options.marker_field ?? PLACES.marker[0]} for Offprint's id. ` +
        'An administrator must add it in DSpace, or name another in the target\'s option "marker_field".',
    ...localFields.map(
      (field) =>
        !inputFor(inputs, field) &&
        `The target's field map fills ${field}, which is not on the collection's submission form.`,
    ),
  );
}

export async function testDeposit(
  to: Dspace,
  localFields: readonly string[],
): Promise<{ problems: string[]; advice: string[] }> {
  const { api, ownApi, rules } = siteOf(to);
  const { inputs, upload, licenceSection } = rules;
  const licence = await get(to.wire, `${to.collection.url}/license`, z.object({ text: z.string().nullable() }));
  const uri = `${ownApi}/core/collections/${uuidOf(to.collection)}`;
  const query = new URLSearchParams({ uri, feature: 'administratorOf' }).toString();
  const roles = await get(
    to.wire,
    `${api}/authz/authorizations/search/object?${query}`,
    pageOf('authorizations', z.unknown()),
  );
  const unfilled = inputs.filter(
    (input) => input.isRequired && !isFilledByUs(input) && !input.fields.some((field) => localFields.includes(field)),
  );
  const lacksConferenceType = !writeDspace({ type: 'inproceedings' }, inputs).kept.includes('type');
  return {
    problems: [...setupProblems(to, localFields), ...unfilled.map(requiredInputNeed)],
    advice: needsAmong(
      licenceSection !== undefined && `The collection's deposit licence reads: ${licence.text?.trim()}`,
      roles.entries.length === 0 &&
        'This account can deposit, but cannot send later edits, files or withdrawals. ' +
          'For those, make it an administrator of the collection.',
      upload?.isRequired &&
        'The collection requires a file, so entries without one will wait. ' +
          "To take them, set webui.submit.upload.required to false in DSpace's configuration.",
      !upload && 'The submission form has no step for files, so none will be sent.',
      upload?.embargo?.latest && `A file can be closed until ${upload.embargo.latest} at the latest.`,
      lacksConferenceType &&
        !localFields.includes('dc.type') &&
        'The form has no type for conference papers. Add one in DSpace, or fill dc.type from the field map.',
    ),
  };
}
