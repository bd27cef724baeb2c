import { localFieldProblem } from '../../formats/invenio/document-fields.ts';
import { textAt, valueAt } from '../../formats/invenio/document.ts';
import { SHORTEST_TITLE } from '../../formats/invenio/write-invenio.ts';
import { isEmpty } from '../../record/record.ts';
import { DepositFault } from '../../sword-client/deposit-fault.ts';
import { needsAmong, sizeNeeds } from '../needs.ts';
import type { Platform } from '../platform.ts';
import { currentCopy, searchRecords } from './api.ts';
import { discover, hasCommunity } from './communities.ts';
import { create, finish, pack, publishingProblem } from './deposit.ts';
import { editor } from './editor.ts';
import { keepsClosed } from './embargo.ts';
import { holdings, list, recordOf } from './holdings.ts';
import { type InvenioOptions, isZenodo, options } from './options.ts';
import { outgoingDocument, outgoingFields, unstoredParts } from './outgoing-document.ts';
import { poll } from './status.ts';
import { withdraw } from './withdraw.ts';

/** InvenioRDM and Zenodo, by their REST API. */
export const invenio: Platform<InvenioOptions> = {
  options,
  authorization: (username, password) => `Bearer ${password || username}`,
  usualPaths: ['api'],
  localFieldProblem,
  discover,
  pack,
  create,
  finish,
  list,
  poll,
  editor,
  holdings,
  withdraw,
  fields: outgoingFields,
  readRecord: async (remote, to) => recordOf(await currentCopy(to, remote.id), to),
  closedFiles: { isClosed: async (remote, file, to) => keepsClosed((await currentCopy(to, remote.id)).access, [file]) },

  check(outgoing, to) {
    const { metadata } = outgoingDocument(outgoing, to.options);
    const needsFile = to.options.needs_file ?? isZenodo(to.collection.url);
    const needs = needsAmong(
      publishingProblem(to),
      textAt(metadata, 'title').length < SHORTEST_TITLE && 'Invenio needs a title of three characters or more.',
      isEmpty(valueAt(metadata, 'creators')) && 'Invenio needs an author or an editor: add one to the entry.',
      !textAt(metadata, 'publication_date') && 'Invenio needs the field "year": add it to the entry.',
      needsFile && outgoing.files.length === 0 && 'This repository takes only records with a file: add one.',
      ...sizeNeeds(outgoing.files, to.collection),
    );
    return { needs, unstored: unstoredParts(outgoing, to.options) };
  },

  async identify(text, to) {
    const id = /^(?:https?:\/\/\S+\/(?:records?|uploads)\/)?([\w-]+)\/?(?:[?#]\S*)?$/.exec(text)?.[1];
    const { origin } = new URL(to.collection.url);
    if (id && (!URL.canParse(text) || new URL(text).origin === origin)) return { id, links: {} };
    throw new DepositFault('refused', `Give the record's id, or its address at ${origin}.`);
  },

  async testDeposit(to) {
    // No request lists a site's custom fields, but a record that has one shows that it exists.
    const unseen: string[] = [];
    for (const name of to.options.custom_fields) {
      const found = await searchRecords(to, `_exists_:custom_fields.${name}\\:${name}`);
      if (found.length === 0) unseen.push(name);
    }
    const advice = needsAmong(
      unseen.length > 0 &&
        `No record there has these custom fields: ${unseen.join(', ')}. If the site lacks one, take it out of ` +
          'the option "custom_fields", or records that use it will be refused.',
      to.options.publish &&
        `Records are published without review${hasCommunity(to) ? ' if the community lets this account do so' : ''}, ` +
          'which cannot be undone.',
    );
    return { problems: needsAmong(publishingProblem(to)), advice };
  },
};
