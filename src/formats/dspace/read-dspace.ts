import { fundingList, readFundingList } from '../../record/funding.ts';
import { type BibRecord, fieldText, withoutBlanks } from '../../record/record.ts';
import { fieldsOfIdentifier } from '../crosswalk/identifier-text.ts';
import { readLabelledNotes } from '../crosswalk/labelled-notes.ts';
import { readDcStatements } from '../dublin-core/read-statements.ts';
import { NOTE_LABEL } from '../dublin-core/statements.ts';
import { EDITORS_LABEL, LICENCE_LABEL, PLACES, SEPARATOR } from './field-names.ts';
import type { DspaceMetadata } from './submission-form.ts';

const SCHEMES = ['doi', 'arxiv', 'pmid', 'pmcid', 'isbn', 'issn'];

/** Reads an item's metadata, whether Offprint or a person entered it. */
export function readDspace(metadata: DspaceMetadata): BibRecord {
  const values = (places: readonly string[]): string[] => places.flatMap((field) => metadata[field] ?? []);
  const first = (places: readonly string[]): string => values(places)[0]?.trim() ?? '';
  const description = readDescription(values(PLACES.notes));
  const title = first(PLACES.title);
  const terms: Record<string, readonly string[]> = {
    title: [title],
    creator: values(PLACES.author),
    editor: [...values(PLACES.editor), ...description.editors],
    issued: values(PLACES.issued),
    dateAccepted: values(PLACES.accepted),
    type: values(PLACES.type),
    language: values(PLACES.language).filter((code) => code !== 'other'),
    publisher: values(PLACES.publisher),
    abstract: values(PLACES.abstract),
    subject: values(PLACES.keywords).flatMap((text) => text.split(SEPARATOR)),
    isPartOf: values(PLACES.series),
    rights: [...values([...PLACES.licence, ...PLACES.licenceUrl]), ...description.licences],
    description: description.notes,
    bibliographicCitation: values(PLACES.citation).filter((citation) => namesOnlyHost(citation, title)),
    identifier: [
      ...SCHEMES.flatMap((scheme) => values([`dc.identifier.${scheme}`]).map((number) => `${scheme}:${number}`)),
      ...values([...PLACES.links, ...PLACES.otherIdentifiers]).flatMap((text) => text.split(SEPARATOR)),
      // The item's own handle is among these, and is no part of the record.
      ...values(['dc.identifier.uri']).filter((uri) => fieldsOfIdentifier(uri)),
    ],
  };
  const { record } = readDcStatements(
    Object.entries(terms).flatMap(([term, list]) => list.map((value) => ({ term, value }))),
  );
  const pages = first(PLACES.firstPage) && [first(PLACES.firstPage), first(PLACES.lastPage)].filter(Boolean).join('-');
  const isInBook = 'booktitle' in record || ['incollection', 'inproceedings'].includes(record['type'] as string);
  const ownFields = withoutBlanks({
    [isInBook ? 'booktitle' : 'journal']: first(PLACES.host),
    volume: first(PLACES.volume),
    number: first(PLACES.number),
    edition: first(PLACES.edition),
    // The citation says more where the form has a field for the first page only.
    pages: fieldText(record, 'pages').replace('–', '-').startsWith(`${pages}-`) ? '' : pages,
    funding_list: fundingList(values(PLACES.funding).flatMap(readFundingList)),
  });
  return { ...record, ...ownFields };
}

/** A person's citation has the authors, year and title too, in no fixed order, so the journal cannot be told from it. */
function namesOnlyHost(citation: string, title: string): boolean {
  const hasTitle = title.includes(' ') && citation.toLowerCase().includes(title.toLowerCase());
  return !hasTitle && !/\(\d{4}\)[.,:]? \S/.test(citation);
}

/** Our labelled facts take a line each. Whatever else a description says is a note, and never the abstract. */
function readDescription(descriptions: readonly string[]): { editors: string[]; licences: string[]; notes: string[] } {
  const lines = descriptions.flatMap((text) => text.split(/\r?\n/));
  const after = (label: string): string[] =>
    lines.filter((line) => line.startsWith(label)).map((line) => line.slice(label.length));
  const rest = lines.filter((line) => !line.startsWith(EDITORS_LABEL) && !line.startsWith(LICENCE_LABEL));
  const { others } = readLabelledNotes(rest);
  const note = others.map((line) => (line.startsWith(NOTE_LABEL) ? line.slice(NOTE_LABEL.length) : line)).join('\n');
  return {
    editors: after(EDITORS_LABEL).flatMap((names) => names.split(SEPARATOR)),
    licences: after(LICENCE_LABEL),
    notes: [...rest.filter((line) => !others.includes(line)), ...(note.trim() ? [NOTE_LABEL + note.trim()] : [])],
  };
}
