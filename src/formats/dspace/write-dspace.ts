import { acceptedDate, issuedDate } from '../../record/dates.ts';
import { fundingOf, fundingText } from '../../record/funding.ts';
import { type Genre, genreOf } from '../../record/genre.ts';
import { recogniseLicence } from '../../record/licences.ts';
import { invertedName } from '../../record/people.ts';
import { type BibRecord, fieldText, firstText, fullTitleOf, keywordsOf } from '../../record/record.ts';
import { hostCitation } from '../crosswalk/citation.ts';
import { ISSUER_FIELDS, issuerOf, pageLinks } from '../crosswalk/crosswalk.ts';
import { genreTerms, typeNamed } from '../crosswalk/genres.ts';
import { prefixedNumbers, standardNumbers } from '../crosswalk/identifier-text.ts';
import { type LabelledField, labelledNotes, moreAuthorsNote, NOTED_FIELDS } from '../crosswalk/labelled-notes.ts';
import { peopleIn } from '../crosswalk/person-text.ts';
import { firstFilled, MORE_AUTHORS_PART } from '../crosswalk/record-parts.ts';
import { NOTE_LABEL } from '../dublin-core/statements.ts';
import { languageOf } from '../hal-tei/codes.ts';
import { EDITORS_LABEL, LICENCE_LABEL, PLACES, SEPARATOR } from './field-names.ts';
import { type Choice, type DspaceMetadata, type FormInput, inputFor, inputsForType } from './submission-form.ts';

export interface WrittenMetadata {
  readonly metadata: DspaceMetadata;
  /** The parts of the record that the metadata holds. */
  readonly kept: readonly string[];
}

/** Words for a type that a list without the type's own name is likely to have. */
const BROADER_TYPES: Readonly<Partial<Record<Genre, string>>> = {
  booklet: 'Book',
  proceedings: 'Book',
  inbook: 'Book chapter',
  manual: 'Technical report',
  mastersthesis: 'Thesis',
  phdthesis: 'Thesis',
  unpublished: 'Working paper',
};

const FIELDS_OF_SCHEME: Readonly<Record<string, readonly string[]>> = {
  arxiv: ['eprint', 'archiveprefix'],
  pmid: ['pubmed'],
};

/** Fills in a form. `kept` grows only when a value has found a field. */
class FilledForm {
  readonly kept: string[] = [];
  readonly #values = new Map<string, string[]>();

  constructor(private readonly inputs: readonly FormInput[]) {}

  /** Puts the values in the first of these fields that the form has, and says whether there was one. */
  put(places: readonly string[], values: string | readonly string[], parts: readonly string[] = []): boolean {
    const field = places.find((place) => inputFor(this.inputs, place));
    const filled = [values].flat().filter(Boolean);
    if (!field || filled.length === 0) return false;
    this.#values.set(field, [...(this.#values.get(field) ?? []), ...filled]);
    this.kept.push(...parts);
    return true;
  }

  choicesFor(places: readonly string[]): readonly Choice[] | undefined {
    return places.map((place) => inputFor(this.inputs, place)).find(Boolean)?.choices;
  }

  metadata(): DspaceMetadata {
    return Object.fromEntries(
      [...this.#values].map(([field, values]) => {
        const separator = field === PLACES.notes[0] ? '\n' : SEPARATOR;
        return [field, inputFor(this.inputs, field)?.isRepeatable ? values : [values.join(separator)]];
      }),
    );
  }
}

/** A record in the fields of one submission form. `localType` is a `dc.type` that will replace ours. */
export function writeDspace(record: BibRecord, inputs: readonly FormInput[], localType?: string): WrittenMetadata {
  const type = typeChoice(record, inputFor(inputs, PLACES.type[0])?.choices);
  const form = new FilledForm(inputsForType(inputs, localType ?? type?.value));
  const text = (field: string): string => fieldText(record, field);
  const names = (role: 'author' | 'editor'): string[] => peopleIn(record, role).map(invertedName);

  form.put(PLACES.title, fullTitleOf(record), ['title', 'subtitle']);
  form.put(PLACES.author, names('author'), ['author', 'author_list']);
  form.put(PLACES.issued, issuedDate(record), ['year', 'month', 'day'].slice(0, issuedDate(record).split('-').length));
  form.put(PLACES.type, type?.value ?? '', type?.isExact ? ['type'] : []);
  form.put(PLACES.language, languageChoice(text('language'), form.choicesFor(PLACES.language)), ['language']);
  form.put(PLACES.publisher, issuerOf(record), firstFilled(record, ...ISSUER_FIELDS));
  form.put(PLACES.abstract, text('abstract'), ['abstract']);
  form.put(PLACES.keywords, keywordsOf(record), ['keywords']);
  form.put(PLACES.series, text('series'), ['series']);
  putHost(form, record);
  putIdentifiers(form, record);

  const editors = names('editor');
  if (editors.length > 0 && !form.put(PLACES.editor, editors, ['editor', 'editor_list']))
    form.put(PLACES.notes, EDITORS_LABEL + editors.join(SEPARATOR), ['editor', 'editor_list']);
  const licence = text('license');
  const hasLicence = [
    form.put(PLACES.licence, licence, ['license']),
    form.put(PLACES.licenceUrl, recogniseLicence(licence)?.url ?? '', ['license']),
  ].includes(true);
  if (licence && !hasLicence) form.put(PLACES.notes, LICENCE_LABEL + licence, ['license']);
  form.put(PLACES.funding, fundingOf(record).map(fundingText), ['funding_list']);
  form.put(PLACES.accepted, acceptedDate(record), ['date_accepted']);
  const noted: LabelledField[] = [...NOTED_FIELDS, 'subtype'];
  for (const field of noted.filter((name) => !form.kept.includes(name)))
    form.put(PLACES.notes, labelledNotes(record, [field]), [field]);
  form.put(PLACES.notes, moreAuthorsNote(record), [MORE_AUTHORS_PART]);
  form.put(PLACES.notes, text('note') && NOTE_LABEL + text('note'), ['note']);
  return { metadata: form.metadata(), kept: form.kept };
}

/** The citation is written even where the form has a field for each part, because DSpace's pages show it. */
function putHost(form: FilledForm, record: BibRecord): void {
  const host = firstFilled(record, 'journal', 'booktitle');
  form.put(PLACES.citation, hostCitation(record), [...host, 'volume', 'number', 'chapter', 'pages']);
  form.put(PLACES.host, firstText(record, ...host), host);
  for (const field of ['volume', 'number', 'edition'] as const)
    form.put(PLACES[field], fieldText(record, field), [field]);
  const [, first = '', last = ''] = /^(\w+)(?: ?[-–]+ ?(\w+))?$/.exec(fieldText(record, 'pages')) ?? [];
  if (form.put(PLACES.firstPage, first, last ? [] : ['pages'])) form.put(PLACES.lastPage, last, ['pages']);
}

/** `dc.identifier.uri` is left to DSpace, whose pages present it as the item's own address. */
function putIdentifiers(form: FilledForm, record: BibRecord): void {
  const prefixed = prefixedNumbers(record);
  for (const [at, [scheme, value]] of standardNumbers(record).entries()) {
    const parts = FIELDS_OF_SCHEME[scheme] ?? [scheme];
    if (!form.put([`dc.identifier.${scheme}`], value, parts))
      form.put(PLACES.otherIdentifiers, prefixed[at] ?? '', parts);
  }
  form.put([...PLACES.links, ...PLACES.otherIdentifiers], pageLinks(record), ['url', 'urllink']);
}

function typeChoice(record: BibRecord, choices?: readonly Choice[]): { value: string; isExact: boolean } | undefined {
  const { label } = genreTerms(record);
  if (!choices) return { value: label, isExact: true };
  const meaning = (words: string): string => JSON.stringify(typeNamed([words]));
  const exact = choiceNamed(choices, label) ?? choices.find(({ display }) => meaning(display) === meaning(label));
  const choice = exact ?? choiceNamed(choices, BROADER_TYPES[genreOf(record)] ?? '') ?? choiceNamed(choices, 'Other');
  return choice && { value: choice.value, isExact: choice === exact };
}

function languageChoice(language: string, choices?: readonly Choice[]): string {
  if (!choices) return language;
  const choice = choiceNamed(choices, language.replace('-', '_')) ?? choiceNamed(choices, languageOf(language) ?? '');
  return choice?.value ?? '';
}

function choiceNamed(choices: readonly Choice[], name: string): Choice | undefined {
  const isNamed = ({ value, display }: Choice): boolean =>
    [value, display].some((text) => text.toLowerCase() === name.toLowerCase());
  return name ? choices.find(isNamed) : undefined;
}
