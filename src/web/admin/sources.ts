import { withdrawMissingRecords } from '../../harvest/missing-records.ts';
import { listSourceProblems } from '../../harvest/problems.ts';
import { OAI_PMH_GROUP, type Source } from '../../harvest/source.ts';
import { requestHarvest } from '../../harvest/sources.ts';
import { sourceResource } from '../../http/api/sources.ts';
import { pageByName } from '../../repository/paging.ts';
import { typed } from '../frame/page.ts';
import type { ResourceView } from './resource-pages.ts';

export const sources: ResourceView<Source> = {
  resource: sourceResource,
  deletion: 'Harvesting stops. The items that it brought stay.',
  adjust: (control, source) => (control.group === OAI_PMH_GROUP && source && source.kind !== 'oai-pmh' ? [] : control),
  details: async ({ context, caller, query }, { name }) => {
    const { rows, next } = await listSourceProblems(context, caller, name, pageByName.parse({ ...query, limit: 25 }));
    return { problems: rows, next };
  },
  actions: {
    async harvest(visit, name) {
      await requestHarvest(visit.context, visit.caller, name, { full: typed(visit, 'full') !== '' });
      return 'The harvest is starting.';
    },
    async 'withdraw-missing'({ context, caller }, name) {
      await withdrawMissingRecords(context, caller, name);
      return 'The missing records are withdrawn.';
    },
  },
};
