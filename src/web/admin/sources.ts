import { withdrawMissing } from '../../harvest/missing-records.ts';
import { listSourceProblems } from '../../harvest/problems.ts';
import { newSourceSchema, type Source, sourceChangeSchema } from '../../harvest/source.ts';
import {
  changeSource,
  createSource,
  deleteSource,
  listSources,
  readSource,
  requestHarvest,
} from '../../harvest/sources.ts';
import { pageByName } from '../../repository/paging.ts';
import { grouped, NAME, type Setting } from '../forms/settings.ts';
import { typed } from '../frame/page.ts';
import { collectionControl } from '../researcher/list-owner.ts';
import type { Resource } from './resource-pages.ts';
import { targetChoices } from './target-choices.ts';

const KIND: Setting = {
  name: 'kind',
  label: 'Kind',
  kind: 'select',
  choices: [
    ['oai-pmh', 'A repository, by OAI-PMH'],
    ['em-loader', 'Another Offprint or EM-Loader server'],
    ['bibliography', 'A bibliography file'],
    ['feed', 'An Atom or RSS feed'],
  ],
};
const OAI_PMH = grouped('For OAI-PMH', [
  {
    name: 'metadata_prefix',
    label: 'Metadata prefix',
    hint: 'What the source calls its Dublin Core, METS, MODS or MARCXML.',
  },
  { name: 'sets', label: 'Sets', kind: 'lines', hint: 'One a line. Blank for everything.' },
]);
const SIGNING_IN = grouped('If it needs an account', [
  { name: 'username', label: 'User name' },
  { name: 'password', label: 'Password', kind: 'password', hint: 'Stored encrypted. A blank keeps the stored one.' },
  { name: 'remote_userid', label: 'Whose list', hint: "For EM-Loader. Blank for the account's own." },
]);

export const sources: Resource<Source> = {
  noun: 'source',
  deletion: 'Harvesting stops. The items that it brought stay.',
  blank: { metadata_prefix: 'oai_dc', interval_seconds: 3600, fetch_files: true },
  settings: async (visit, source) => [
    ...(source ? [] : [NAME, KIND]),
    { name: 'url', label: 'Address', required: true, isWide: true },
    { ...(await collectionControl(visit)), label: 'Collection that it feeds' },
    { name: 'interval_seconds', label: 'Seconds between harvests', kind: 'number' },
    {
      name: 'target',
      label: 'Same repository as the target',
      kind: 'select',
      blank: null,
      choices: await targetChoices(visit, 'None'),
      hint: 'What comes from this source is never sent there.',
    },
    { name: 'fetch_files', label: 'Copy the files that records link to', kind: 'checkbox' },
    ...(!source || source.kind === 'oai-pmh' ? OAI_PMH : []),
    ...SIGNING_IN,
  ],
  list: listSources,
  read: readSource,
  create: (context, caller, values) => createSource(context, caller, newSourceSchema.parse(values)),
  change: (context, caller, name, values) => changeSource(context, caller, name, sourceChangeSchema.parse(values)),
  remove: deleteSource,
  details: async ({ context, caller, query }, { name }) => {
    const { rows, next } = await listSourceProblems(context, caller, name, pageByName.parse({ ...query, limit: 25 }));
    return { problems: rows, next };
  },
  actions: {
    async harvest(visit, name) {
      await requestHarvest(visit.context, visit.caller, name, { full: typed(visit, 'full') !== '' });
      return 'The harvest is starting.';
    },
    async pause(visit, name) {
      const { paused } = await changeSource(visit.context, visit.caller, name, {
        paused: typed(visit, 'paused') !== '',
      });
      return paused ? 'Paused.' : 'Resumed.';
    },
    async 'withdraw-missing'({ context, caller }, name) {
      await withdrawMissing(context, caller, name);
      return 'The missing records are withdrawn.';
    },
  },
};
