import { peopleNamed } from '../../formats/crosswalk/person-text.ts';
import { dcTermsElements } from '../../formats/dublin-core/dublin-core.ts';
import { DCTERMS_NAMESPACE } from '../../formats/dublin-core/statements.ts';
import { ATOM_NAMESPACE } from '../../formats/feed/read-feed-entry.ts';
import { element, textElement, xmlDocument } from '../../formats/xml/write-xml.ts';
import { displayName } from '../../record/people.ts';
import type { JsonObject } from '../../record/record.ts';
import { type Package, packageOf, textContent } from '../../sword-client/package.ts';
import { ATOM_ENTRY } from '../../sword-client/receipt.ts';
import { statementsOfFields } from '../dc-fields.ts';

/** Atom requires a timestamp. Using only the date keeps a preview identical to a deposit made on the same day. */
export function today(): Date {
  return new Date(new Date().setUTCHours(0, 0, 0, 0));
}

/** Dublin Core terms in an Atom entry, whose own elements repeat the main ones for servers that read no others. */
export function entryPackage(fields: JsonObject, marker: string, inProgress: boolean): Package {
  const statements = statementsOfFields(fields);
  const values = (wanted: string): string[] =>
    statements.flatMap(({ term, value }) => (term === wanted ? [value] : []));
  const entry = element(
    'entry',
    { xmlns: ATOM_NAMESPACE, 'xmlns:dcterms': DCTERMS_NAMESPACE },
    element('title', {}, values('title')[0]),
    element('id', {}, marker),
    element('updated', {}, today().toISOString()),
    values('creator')
      .flatMap(peopleNamed)
      .map((person) => element('author', {}, element('name', {}, displayName(person)))),
    textElement('summary', values('abstract')[0]),
    dcTermsElements(statements),
  );
  return packageOf(textContent('entry.xml', ATOM_ENTRY, xmlDocument(entry)), { 'In-Progress': String(inProgress) });
}
