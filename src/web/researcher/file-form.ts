import { VISIBILITIES, visibilityOf } from '../../record/access.ts';
import { effectiveTerms, type FileTerms, latestDay } from '../../record/file-terms.ts';
import type { ItemFile } from '../../record/item-file.ts';
import type { BibRecord } from '../../record/record.ts';
import { fileOpensAt } from '../../repository/access.ts';
import { checkedTerms, type RequestedTerms, requestedTermsSchema } from '../../repository/files/requested-terms.ts';
import type { Item } from '../../repository/items/item.ts';
import { invalid } from '../../repository/refusal.ts';
import type { Control } from '../forms/controls.ts';
import { termsText, VERSION_LABELS } from '../records/file-terms.ts';
import { LICENCE_CHOICES } from '../records/licences.ts';

const CONTROLS: readonly Control[] = [
  {
    name: 'article_version',
    label: 'Article version',
    kind: 'select',
    choices: [['', 'Not stated'], ...Object.entries(VERSION_LABELS)],
  },
  { name: 'license', label: 'File licence', choices: LICENCE_CHOICES, hint: 'If it differs from the record’s.' },
  { name: 'embargo_until', label: 'Closed until', kind: 'date' },
  { name: 'embargo_months', label: 'Or months after publication', kind: 'number' },
];

type ShownControl = Control & { readonly value: string };

export interface FilesPanel {
  readonly files: readonly (ItemFile & { readonly terms: string; readonly controls: readonly ShownControl[] })[];
  readonly uploadControls: readonly ShownControl[];
}

/** `upload` is an upload form that was refused. Its terms stay, so that the next try is not sent without them. */
export function filesPanel({ record, files }: Pick<Item, 'record' | 'files'>, upload?: URLSearchParams): FilesPanel {
  const now = new Date();
  return {
    files: files.map((file) => {
      const terms = effectiveTerms(record, file);
      return {
        ...file,
        terms: termsText(fileOpensAt(record, file, now) ? terms : { ...terms, embargoUntil: undefined }),
        controls: controlsWith(valuesOf(file)),
      };
    }),
    uploadControls: controlsWith(upload),
  };
}

function valuesOf({ articleVersion, license = '', embargoUntil = '' }: FileTerms): URLSearchParams {
  return new URLSearchParams({ article_version: articleVersion ?? '', license, embargo_until: embargoUntil });
}

function controlsWith(values: URLSearchParams | undefined): ShownControl[] {
  return CONTROLS.map((control) => ({ ...control, value: values?.get(control.name) ?? '' }));
}

/** The form shows a file's terms, so one that was emptied is removed. */
export function editedTerms(form: URLSearchParams): RequestedTerms {
  const { article_version, license, embargo_until, embargo_months } = typedTerms(form);
  const unlessEmptied = <Value>(name: string, value: Value): Value | null =>
    form.get(name)?.trim() === '' ? null : value;
  return {
    article_version: unlessEmptied('article_version', article_version),
    license: unlessEmptied('license', license),
    embargo_until: unlessEmptied('embargo_until', embargo_until),
    embargo_months,
  };
}

/** Whoever has typed an embargo or a visibility on the record's form expects it to cover the file, saved or not. */
export function uploadedTerms(form: URLSearchParams, record: BibRecord, replaced?: ItemFile): RequestedTerms {
  const wanted = VISIBILITIES.findIndex((visibility) => visibility === form.get('unsaved.visibility'));
  if (wanted > VISIBILITIES.indexOf(visibilityOf(record)))
    throw invalid('The new visibility is not saved yet. Save your changes, then add the file.');
  const terms = typedTerms(form);
  const { embargoUntil } = checkedTerms('the record', { embargoUntil: form.get('unsaved.embargo_until') ?? '' });
  const saved = effectiveTerms(record, {}).embargoUntil;
  if (latestDay(embargoUntil, saved) === saved) return terms;
  return { ...terms, embargo_until: latestDay(embargoUntil, terms.embargo_until ?? replaced?.embargoUntil) };
}

function typedTerms(form: URLSearchParams): RequestedTerms {
  return requestedTermsSchema.parse(Object.fromEntries(form));
}
