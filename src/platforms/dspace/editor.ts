import { DepositFault } from '../../sword-client/deposit-fault.ts';
import { fetchReceipt } from '../atompub/list-collection.ts';
import * as version2 from '../atompub/version-2.ts';
import { fieldsOfStatements } from '../dc-fields.ts';
import { notNow, patchArchived } from '../dspace-rest/editor.ts';
import { explained, needsAdministrator } from '../dspace-rest/requests.ts';
import { type DspaceItem, metadataOf } from '../dspace-rest/resources.ts';
import type { Editor } from '../platform.ts';
import { atRightAddress } from './addresses.ts';
import { storedFile } from './file-names.ts';
import { readWholeItem } from './rest-api.ts';
import { DSPACE_FIELDS, metadataOfChanges, statementsOfMetadata } from './terms.ts';
import { onlyInVersion2 } from './version-1.ts';

export const editor: Editor<unknown> = {
  fixed: ['issued'], // Not among the fields that a PUT clears.

  /** Never from the receipt. That has only the last value of each field, so an edit would delete the others. */
  async readFields(remote, to) {
    onlyInVersion2(to);
    const whole = await readWholeItem(remote, to);
    if (whole?.item.withdrawn) throw notNow(whole.item);
    if (whole) return fieldsOfStatements(statementsOfMetadata(metadataOf(whole.item)));
    // This tells a server with no API from one that has lost the item, or has moved.
    await fetchReceipt(remote.id, to.wire);
    return undefined;
  },

  /** A PUT rewrites every field, so an archived item has only the changed ones patched. */
  async writeFields(edit, to) {
    const whole = await readWholeItem(edit.remote, to);
    if (whole?.item.inArchive)
      return patchArchived(whole.item, metadataOfChanges(edit.merged, edit.changed), whole.rest);
    if (whole && !survivesPut(whole.item))
      throw new DepositFault('refused', "The edit would undo a curator's work. It is sent when the item is archived.");
    return atRightAddress(edit.remote, to, (remote) => version2.putEntry({ ...edit, remote }, to)).catch(
      explained({ 403: needsAdministrator('edit an item that has been submitted') }),
    );
  },

  files: {
    has(remote, file, to) {
      onlyInVersion2(to);
      return atRightAddress(remote, to, (right) => version2.hasFile(right, file, to, storedFile));
    },
    add: (remote, file, to, outgoing) =>
      atRightAddress(remote, to, (right) => version2.entryFiles.add(right, storedFile(file), to, outgoing)),
  },
};

/** An entry cannot carry a value's language or authority, and DSpace drops a repeated value from it. */
function survivesPut({ metadata }: DspaceItem): boolean {
  return DSPACE_FIELDS.map((field) => metadata[field] ?? []).every(
    (values) =>
      new Set(values.map(({ value }) => value)).size === values.length &&
      values.every(({ language, authority }) => !language && !authority),
  );
}
