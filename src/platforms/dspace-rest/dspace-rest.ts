import { PLACES } from '../../formats/dspace/field-names.ts';
import { readDspace } from '../../formats/dspace/read-dspace.ts';
import type { FormInput } from '../../formats/dspace/submission-form.ts';
import type { Platform } from '../platform.ts';
import { isClosed } from './archived-files.ts';
import { check, testDeposit } from './checks.ts';
import { create, finish, formFields, pack } from './deposit.ts';
import { editor, withdraw } from './editor.ts';
import { itemMetadata } from './item-metadata.ts';
import { FIELD_NAME, type Options, options } from './options.ts';
import { metadataOf } from './resources.ts';
import { holdings, list } from './searches.ts';
import { signedIn } from './session.ts';
import { discoverSite } from './site.ts';
import { identify, poll, readItem } from './whereabouts.ts';

/** Stands for the collection's form until that has been read. */
const EVERY_FIELD: FormInput = {
  section: '',
  label: '',
  fields: Object.values(PLACES).flat(),
  isRequired: false,
  isRepeatable: true,
  types: [],
};

/** DSpace 7 and later, by the REST API that its own pages use. A deposit fills in the collection's submission form. */
export const dspaceRest: Platform<Options> = {
  options,
  signedIn,
  usualPaths: ['server/api'],
  localFieldProblem: (name) =>
    FIELD_NAME.test(name) ? undefined : `"${name}" is not a DSpace field, such as dc.subject.`,
  discover: discoverSite,
  check,
  testDeposit,
  pack: async (outgoing, to) => pack(outgoing, to),
  fields: (outgoing, chosen) => itemMetadata(outgoing, [EVERY_FIELD], chosen).metadata,
  formFields,
  create,
  finish,
  identify,
  list,
  poll,
  editor,
  holdings,
  closedFiles: { isClosed },
  withdraw,
  async readRecord(remote, to) {
    const item = await readItem(remote, to);
    return item.withdrawn ? undefined : readDspace(metadataOf(item));
  },
};
