import { contentFiles } from '../../record/item-file.ts';
import { type AddedFile, addFile, changeFileTerms, removeFile } from '../../repository/files/change-files.ts';
import { retryPdflink } from '../../repository/files/pdflinks.ts';
import { ifAsSeen } from '../../repository/items/as-seen.ts';
import { workingCopy } from '../../repository/items/item.ts';
import { readManagedItem } from '../../repository/items/read-items.ts';
import { invalid } from '../../repository/refusal.ts';
import { orShowAgain } from '../forms/controls.ts';
import { readUploadedFiles } from '../forms/read-upload.ts';
import { idOf, type PageRoute, page, typed, type Visit } from '../frame/page.ts';
import { editedTerms, uploadedTerms } from './file-form.ts';
import { savedNotice, showItem } from './item-pages.ts';

export const filePages: readonly PageRoute[] = [
  page('upload', '/items/:id/files', 'account', (visit) => {
    let form: URLSearchParams | undefined;
    const upload = async (id: number): Promise<string> => {
      const { context, caller } = visit;
      const { record, files } = workingCopy(await readManagedItem(context, caller, id));
      const added: AddedFile[] = [];
      form = await readUploadedFiles(visit.request, async (file, fields) => {
        form = fields;
        const name = file.name.normalize('NFC');
        const terms = uploadedTerms(
          fields,
          record,
          contentFiles(files).find((held) => held.name === name),
        );
        // Only a file that the page showed may be replaced, not one that somebody has added since.
        const ifAbsent = !fields.getAll('shown').includes(name);
        added.push(await addFile(context, caller, id, { ...file, ifAbsent, terms }));
      });
      const last = added.at(-1);
      if (!last) throw invalid('Choose a file first.');
      const sentences = added.map(({ file, replaced }) => `${replaced ? 'Replaced' : 'Added'} ${file.name}.`);
      return savedNotice(last.item, sentences.join(' '));
    };
    return changingFiles(visit, upload, () => form);
  }),

  page('post', '/items/:id/files/terms', 'account', (visit) =>
    changingFiles(visit, async (id) => {
      const { caller, form } = visit;
      const shown = { id, seen: typed(visit, 'seen') };
      const { item, file } = await ifAsSeen(visit.context, caller, shown, (context) =>
        changeFileTerms(context, caller, id, { name: form.get('name') ?? '', terms: editedTerms(form) }),
      );
      return savedNotice(item, `Saved the terms of ${file.name}.`);
    }),
  ),

  page('post', '/items/:id/files/remove', 'account', (visit) =>
    changingFiles(visit, async (id) => {
      const { caller, form } = visit;
      const [name, shown] = [form.get('name') ?? '', { id, seen: typed(visit, 'seen') }];
      const item = await ifAsSeen(visit.context, caller, shown, (context) => removeFile(context, caller, id, name));
      return savedNotice(item, `Removed ${name}. Earlier versions keep it.`);
    }),
  ),

  page('post', '/items/:id/files/fetch', 'account', (visit) =>
    changingFiles(visit, async (id) => {
      await retryPdflink(visit.context, visit.caller, id);
      return 'The PDF will be fetched again.';
    }),
  ),
];

function changingFiles(
  visit: Visit,
  change: (id: number) => Promise<string>,
  uploadForm?: () => URLSearchParams | undefined,
): Promise<void> {
  const work = async (): Promise<void> => visit.go(`/items/${idOf(visit)}`, await change(idOf(visit)));
  return orShowAgain(visit, work, (problem, status) => showItem(visit, { problem, status, upload: uploadForm?.() }));
}
