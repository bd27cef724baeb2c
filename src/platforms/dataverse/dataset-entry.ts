import { z } from 'zod';
import { ISSUER_FIELDS } from '../../formats/crosswalk/crosswalk.ts';
import { creatorsIn } from '../../formats/crosswalk/person-text.ts';
import { firstFilled } from '../../formats/crosswalk/record-parts.ts';
import { dcStatements } from '../../formats/dublin-core/statements.ts';
import { fundingOf, fundingText } from '../../record/funding.ts';
import { invertedName } from '../../record/people.ts';
import { fieldText, type JsonObject } from '../../record/record.ts';
import type { Package } from '../../sword-client/package.ts';
import { entryPackage } from '../atompub/entry-package.ts';
import { fieldsOfStatements } from '../dc-fields.ts';
import { termsLeftOut } from '../file-terms.ts';
import { placesOfTerms, withLocalTerms } from '../local-fields.ts';
import { fieldNeeds, fieldsBeyond, sizeNeeds } from '../needs.ts';
import type { Checked, Endpoint, OutgoingItem } from '../platform.ts';
import { chosenLicence, licenceName, licenceNeeds } from './licence.ts';

export const options = z.object({
  publish: z
    .boolean()
    .default(false)
    .describe('Publishing cannot be undone. Otherwise a dataset stays a draft until somebody publishes it there.'),
  license: z
    .string()
    .min(1)
    .optional()
    .describe('For items that state no licence: the name of one that the installation offers.'),
});
export type DataverseOptions = z.infer<typeof options>;

const KEPT = `type title subtitle author author_list author_list.affiliation collaboration abstract keywords categories
  year month day url urllink doi funding_list`.split(/\s+/);
/** Dataverse's name for each term that it maps. */
const TERMS: Readonly<Record<string, string>> = {
  title: 'title',
  type: 'type',
  abstract: 'description',
  issued: 'date',
  publisher: 'publisher',
  subject: 'subject',
  relation: 'relation',
};

/** Dataverse ignores any other term without a word. */
export const PLACES = placesOfTerms(
  `title identifier creator date subject description relation isReferencedBy coverage type source contributor publisher
  language`.split(/\s+/),
);

export function fields(outgoing: OutgoingItem, { license }: DataverseOptions): JsonObject {
  const { record, marker, categories } = outgoing;
  const doi = fieldText(record, 'doi');
  const statements = [
    ...dcStatements(record).flatMap(({ term, value }) => (TERMS[term] ? [{ term: TERMS[term], value }] : [])),
    ...creatorsIn(record).map(({ affiliation, ...person }) => ({
      term: 'creator',
      value: invertedName(person),
      ...(affiliation && { attributes: { affiliation } }),
    })),
    ...fundingOf(record).map((funding) => ({
      term: 'contributor',
      value: fundingText(funding),
      attributes: { type: 'Funder' },
    })),
    ...categories.map((value) => ({ term: 'subject', value })),
    { term: 'identifier', value: marker },
    { term: 'isReferencedBy', value: doi && `https://doi.org/${doi}` },
    { term: 'license', value: chosenLicence(outgoing, license) ?? '' },
  ];
  return fieldsOfStatements(withLocalTerms(statements, outgoing, PLACES));
}

/** Dataverse gives a dataset its default licence, usually CC0, unless the entry names another. */
export function entryOf(terms: JsonObject, outgoing: OutgoingItem, to: Endpoint<DataverseOptions>): JsonObject {
  return { ...terms, license: [licenceName(outgoing, to)] };
}

export const draft = (outgoing: OutgoingItem, to: Endpoint<DataverseOptions>): Package =>
  entryPackage(entryOf(fields(outgoing, to.options), outgoing, to), outgoing.marker, true);

export function check(outgoing: OutgoingItem, to: Endpoint<DataverseOptions>): Checked {
  const { record, files } = outgoing;
  const mapped = fields(outgoing, to.options);
  const required = { title: mapped['title'], author: mapped['creator'], abstract: mapped['description'] };
  return {
    needs: [
      ...fieldNeeds('Dataverse', required, Object.keys(required)),
      ...licenceNeeds(outgoing, to),
      ...sizeNeeds(files, to.collection),
    ],
    unstored: [
      ...fieldsBeyond([...KEPT, 'license', ...firstFilled(record, ...ISSUER_FIELDS)], record),
      ...termsLeftOut(outgoing, { licence: chosenLicence(outgoing, to.options.license) }),
    ],
  };
}
