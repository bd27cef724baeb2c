import { needsAmong } from '../../platforms/needs.ts';
import type { OutgoingItem } from '../../platforms/platform.ts';
import { capabilitiesOf, optionsSchema, PLATFORM_NAMES, platformNamed } from '../../platforms/platforms.ts';
import type { BibRecord } from '../../record/record.ts';
import { asFault } from '../../sword-client/deposit-fault.ts';
import { textContent } from '../../sword-client/package.ts';
import { localDefaultNames } from '../content/target-defaults.ts';
import type { TargetClient } from '../target-client/target-client.ts';
import type { TargetChange } from './target.ts';

type Recommended = Pick<TargetChange, 'after_publication' | 'embargo'>;
export type TestedSettings = Recommended &
  Pick<TargetChange, 'field_map' | 'defaults'> & { readonly platform: string; readonly options: unknown };

/** The platform checks this item as it would a real one. It is never sent. */
const SAMPLE: OutgoingItem = {
  marker: 'urn:uuid:00000000-0000-4000-8000-000000000000',
  owner: 'owner@example.org',
  record: { type: 'article', title: 'Connection test', author: 'Author, An', year: '2000' },
  files: [textContent('paper.pdf', 'application/pdf', '%PDF-')],
  categories: [],
};
/** A need that names no remedy but an administrator, such as another packaging, would hold every item. */
const FOR_AN_ADMIN = /an administrator must/i;

/** What would stop or spoil deposits into the chosen collection, as sentences for an admin. It deposits nothing. */
export async function testDeposit(
  client: TargetClient,
  { platform, options, field_map = [], defaults = {} }: TestedSettings,
): Promise<{ problems: string[]; advice: string[] }> {
  const to = await client.endpointFor(undefined);
  const { on_behalf_of } = optionsSchema(platform).parse(options ?? {});
  const { needs } = await client.check(SAMPLE);
  const localFields = [...field_map.map((rule) => rule.to), ...localDefaultNames(defaults as BibRecord)];
  const own = await platformNamed(platform)
    .testDeposit?.(to, [...new Set(localFields)])
    .catch((error: unknown) => ({
      problems: [`The test could not be finished. ${asFault(error).message}`],
      advice: [],
    }));
  const problems = needsAmong(
    ...needs.filter((need) => FOR_AN_ADMIN.test(need)),
    on_behalf_of &&
      !to.collection.mediation &&
      'The collection takes no deposits on behalf of others from this account. Turn "on_behalf_of" off, or ask its operator.',
    ...(own?.problems ?? []),
  );
  return { problems: [...new Set(problems)], advice: own?.advice ?? [] };
}

export function recommendedFor(platform: string): Recommended {
  return { after_publication: 'review', ...(capabilitiesOf(platform).sendsClosedFiles && { embargo: 'send_closed' }) };
}

/** The recommendations that these settings do not follow yet. */
export function adviceOn({ platform, after_publication, embargo }: TestedSettings): string[] {
  return needsAmong(
    after_publication !== 'review' &&
      'Set after_publication to review. Otherwise researchers can change or withdraw a published copy with no review.',
    capabilitiesOf(platform).sendsClosedFiles &&
      embargo !== 'send_closed' &&
      'Set embargo to send_closed. An embargoed paper then arrives at once, with its file closed until its date.',
    platform === 'dspace' &&
      PLATFORM_NAMES.some((name: string) => name === 'dspace-rest') &&
      'For DSpace 7 or later, use the platform dspace-rest, which can do more than SWORD.',
  );
}
