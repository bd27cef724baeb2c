import { MONTHS } from '../../record/dates.ts';
import { readFundingList } from '../../record/funding.ts';
import type { ListEntry } from '../../record/list-entry.ts';
import { parseNames } from '../../record/names.ts';
import type { PeopleField } from '../../record/people.ts';

import { ListTooLarge, UnreadableEntry } from '../list-errors.ts';
import { Collector, refuseFarTooMany } from '../list/collector.ts';
import { FUNDERS, publisherField } from '../list/common-fields.ts';
import { DraftEntry } from '../list/draft-entry.ts';
import { EXACT_VALUES } from '../list/exact-values.ts';
import { lineFinder } from '../list/lines.ts';
import type { ReaderOptions } from '../list/list-options.ts';
import type { ListText } from '../list/list-text.ts';
import type { Steps } from '../list/steps.ts';
import { entryTypeFor, FIELD_ALIASES, isVerbatim } from './bibtex-fields.ts';
import { type LinkedEntry, resolveCrossrefs } from './crossrefs.ts';
import { withoutExtendedNames } from './extended-names.ts';
import { type Macro, STANDARD_MACROS } from './latex-commands.ts';
import { isDelimited, type LatexField, parseFields } from './parse-block.ts';
import { definedMacros, latexToUnicode, verbatimText } from './read-latex.ts';
import { type Block, splitBibtex } from './split-bibtex.ts';

/** How much text `@string`, `@preamble` and `crossref` may add to a list, counted in entries of the largest size. */
const MOST_EXPANSION = 32;

/** The lists of funders that Scopus and Web of Science write. */
const FUNDER_FIELDS = ['funding_details', 'funding-acknowledgement'];

export function* readBibtex({ text, decode }: ListText, options: ReaderOptions): Steps<ListEntry[]> {
  const isEntry = ([, type = '']: RegExpMatchArray): boolean => !/^(?:string|preamble|comment|xdata)$/i.test(type);
  yield* refuseFarTooMany(text.matchAll(/^@([a-z]{1,40})[{(]/gim), isEntry, options.limits);
  const collector = new Collector<LinkedEntry>(options.limits);
  const reader = new BibtexReader(options, text.length);
  const lineAt = lineFinder(text);
  const shared: LinkedEntry[] = [];
  for (const scanned of splitBibtex(text, options.limits.maxEntryBytes)) {
    yield;
    if (!scanned) continue;
    const place = { line: yield* lineAt(scanned.start), ...(scanned.key && { refid: decode(scanned.key) }) };
    const { fault } = scanned;
    if (fault?.tooLarge) collector.tooLarge(place);
    else if (fault) collector.broken(place, `${fault.cause}${nearLine(place.line, yield* lineAt(fault.at))}`);
    else {
      const block = decodedBlock(scanned, decode);
      try {
        if (block.type === 'string' || block.type === 'preamble') reader.define(block);
        else if (block.type === 'xdata') shared.push(reader.entry(block, place.line));
        else collector.add(reader.entry(block, place.line));
      } catch (error) {
        if (!(error instanceof UnreadableEntry)) throw error;
        if (block.type !== 'preamble') collector.broken(place, error.message);
      }
    }
  }
  yield* resolveCrossrefs(collector.entries, shared, (length) => reader.spend(length));
  return collector.entries;
}

function decodedBlock(block: Block, decode: ListText['decode']): Block {
  const assignments = block.assignments
    .map(({ start, end, parts }) => ({ start, end, parts: parts.map((part) => withPlainSpaces(decode(part))) }))
    .filter(({ parts }) => parts.some(Boolean));
  return { ...block, key: decode(block.key).trim(), assignments };
}

/** Text that was copied from a web page has no-break spaces between its fields. */
function withPlainSpaces(part: string): string {
  return isDelimited(part) ? part : part.replaceAll('\u00a0', ' ').trim();
}

function nearLine(entryLine: number, faultLine: number): string {
  return faultLine === entryLine ? '' : ` (see line ${faultLine})`;
}

/** Reads the blocks of one file in order, remembering what they define. */
class BibtexReader {
  readonly #options: ReaderOptions;
  readonly #strings = new Map<string, string>(MONTHS.map((month) => [month, month]));
  #macros: ReadonlyMap<string, Macro> = STANDARD_MACROS;
  #ownMacros: Map<string, Macro> | undefined;
  #allowance: number;

  constructor(options: ReaderOptions, fileLength: number) {
    this.#options = options;
    this.#allowance = fileLength + MOST_EXPANSION * options.limits.maxEntryBytes;
  }

  define(block: Block): void {
    for (const { name, latex } of this.#fields(block, () => {})) {
      if (block.type === 'string') this.#strings.set(name, latex);
      else {
        this.#macros = this.#ownMacros ??= new Map(STANDARD_MACROS);
        for (const [command, macro] of definedMacros(latex)) this.#ownMacros.set(command, macro);
      }
    }
  }

  entry(block: Block, line: number): LinkedEntry {
    const draft = new DraftEntry(line, this.#options.date_order);
    if (block.assignments.length === 0) throw new UnreadableEntry('the entry has no fields');
    if (block.embedded) draft.warn('a field holds what looks like another entry, which was read as part of its text');
    const fields = this.#fields(block, (name) => {
      if (!/^(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?$/i.test(name)) {
        draft.warn(`no @string defines "${name.slice(0, 60)}", so it was kept as text`);
      }
    });
    for (const { name, latex } of fields) this.#addField(draft, name === 'type' ? 'subtype' : name, latex);
    const type = entryTypeFor(block.type, draft.text('subtype'));
    draft.set('type', type);
    draft.set('refid', block.key);
    for (const [alias, name] of FIELD_ALIASES) draft.move(alias, name);
    if (/^(?:pmid|pubmed)$/i.test(draft.text('archiveprefix'))) draft.offer('pubmed', draft.text('eprint'));
    if (publisherField(type) === 'school') draft.move('institution', 'school');
    const funders = [draft.take(FUNDERS), ...FUNDER_FIELDS.map((name) => draft.text(name))].find(Boolean);
    if (funders) draft.offerFields({ funding_list: readFundingList(funders) });
    if (type === 'conference') draft.move('journal', 'booktitle');
    // A range of dates says more than year, month and day can.
    if (draft.has('date'))
      draft.offerDate(/^\d{4}[\d-]*\/(?:\d{4}|$)/.test(draft.text('date')) ? draft.text('date') : draft.take('date'));
    const parents = [...draft.take('xdata').split(','), draft.take('crossref')]
      .map((key) => key.trim())
      .filter(Boolean);
    return parents.length > 0 ? { ...draft.finish(), parents } : draft.finish();
  }

  spend(length: number): void {
    this.#allowance -= length;
    if (this.#allowance >= 0) return;
    const limit = MOST_EXPANSION * this.#options.limits.maxEntryBytes;
    throw new ListTooLarge(`The @string and crossref of this list add more than the limit of ${limit} bytes to it.`);
  }

  #fields(block: Block, onUndefined: (name: string) => void): LatexField[] {
    const fields = parseFields(block, {
      strings: this.#strings,
      maxLength: this.#options.limits.maxEntryBytes,
      onUndefined,
    });
    this.spend(fields.reduce((length, { latex }) => length + latex.length, 0));
    return fields;
  }

  #addField(draft: DraftEntry, name: string, latex: string): void {
    const isPeople = name === 'author' || name === 'editor';
    const text = this.#decoded(name, latex, isPeople);
    const command = isPeople || name === 'title' ? /\\[a-zA-Z]{1,40}/.exec(text)?.[0] : undefined;
    if (command && !latex.includes('\\textbackslash'))
      draft.warn(`the LaTeX command ${command} in "${name}" is not known, and was kept as written`);
    const earlier = draft.text(name);
    if (earlier && text && text !== earlier) {
      if (isPeople) setNames(draft, name, `${earlier} and ${text}`);
      else if (/^keywords?$/.test(name)) draft.set(name, `${earlier}, ${text}`);
      else if (FUNDER_FIELDS.includes(name)) draft.set(name, `${earlier}; ${text}`);
      else draft.warn(`the field "${name}" is given twice, and the first was kept`);
    } else if (!earlier) {
      if (isPeople && text) setNames(draft, name, text);
      else draft.set(name, text);
    }
  }

  #decoded(name: string, latex: string, names: boolean): string {
    if (name === EXACT_VALUES) return latex;
    if (isVerbatim(name)) return verbatimText(latex);
    let text = latexToUnicode(latex, this.#macros, { names });
    // No name holds a backslash: ADS escapes some accents twice.
    if (names && latex.includes('\\textbackslash')) text = latexToUnicode(text, this.#macros, { names });
    this.spend(Math.max(0, text.length - latex.length));
    return names ? withoutExtendedNames(text) : text;
  }
}

function setNames(draft: DraftEntry, field: PeopleField, text: string): void {
  draft.setPeople(field, parseNames(text, { bibtex: true }), text);
}
