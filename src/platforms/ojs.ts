import { peopleIn } from '../formats/crosswalk/person-text.ts';
import { displayName } from '../record/people.ts';
import { attachment, type Package } from '../sword-client/package.ts';
import { SWORD_PACKAGINGS } from '../sword-client/packagings.ts';
import { readReceipt } from '../sword-client/receipt.ts';
import { termsLeftOut } from './file-terms.ts';
import { placesNamed, type RecordSources, reportingUnplaced, withLocalValues } from './local-fields.ts';
import { fieldNeeds, fieldsBeyond, needsAmong, sizeNeeds } from './needs.ts';
import type { OutgoingItem, Platform } from './platform.ts';
import { metsZip } from './zip-packages.ts';

const SOURCES: RecordSources = { title: 'title', abstract: 'abstract' };

/** OJS reads the title and abstract from EPDCX, and the authors from MODS. Its header names are case-sensitive. */
async function packageOf(outgoing: OutgoingItem): Promise<Package> {
  return attachment(await metsZip(withLocalValues(outgoing, SOURCES), ['epdcx', 'mods']), {
    Packaging: SWORD_PACKAGINGS.v2.mets,
  });
}

const platform: Platform = {
  needsEmails: true,
  fields: (outgoing) => withLocalValues(outgoing, SOURCES).record,

  check(outgoing, { collection }) {
    const { record, files } = withLocalValues(outgoing, SOURCES);
    const authors = peopleIn(record, 'author');
    const dropped = authors.filter(({ email }) => !email);
    const needs = needsAmong(
      ...fieldNeeds('OJS', record, ['title']),
      dropped.length === authors.length &&
        'OJS keeps only authors who have an e-mail address: add one to "author_list".',
      ...sizeNeeds(files, collection),
    );
    const beyond = fieldsBeyond(
      ['title', 'subtitle', 'abstract', 'author', 'author_list', 'author_list.email'],
      record,
    );
    return {
      needs,
      unstored: [
        ...beyond,
        ...termsLeftOut({ record: {}, files }),
        ...dropped.slice(0, 20).map((person) => `author ${displayName(person)} (no e-mail address)`),
      ],
    };
  },

  pack: async (outgoing) => [await packageOf(outgoing)],

  /** Success is 200, with no Location and no id. */
  create: async (outgoing, { wire, collection }) =>
    wire.create(collection.url, await packageOf(outgoing), (reply) => {
      const receipt = readReceipt(reply);
      const id = /\/submissions\/(\d+)$/.exec(receipt?.links.edit ?? '')?.[1];
      return id
        ? { remote: { id, links: {} }, status: { state: 'submitted', message: receipt?.treatment ?? '' } }
        : undefined;
    }),

  identify: async (text) => ({ id: /(\d+)\/?$/.exec(text)?.[1] ?? text, links: {} }),
};

/** Open Journal Systems with PKP's SWORD server plugin. Its statement never changes, so there is nothing to poll. */
export const ojs = reportingUnplaced(() => placesNamed(Object.keys(SOURCES)), platform);
