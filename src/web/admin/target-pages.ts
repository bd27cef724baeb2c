import { retryFailed } from '../../delivery/act-on-delivery.ts';
import { previewRoute, routeQuestionSchema } from '../../delivery/reports/previews.ts';
import { readStatus } from '../../delivery/reports/status.ts';
import { countCriteria } from '../../delivery/routing/criteria.ts';
import { checkTarget } from '../../delivery/targets/check-target.ts';
import { readCriteria } from '../../delivery/targets/target-criteria.ts';
import type { TargetDescription } from '../../delivery/targets/target.ts';
import { changeTarget, readTarget, startBackfill } from '../../delivery/targets/targets.ts';
import { targetResource } from '../../http/api/targets.ts';
import { orShowAgain } from '../forms/controls.ts';
import { type PageRoute, page } from '../frame/page.ts';
import { count } from '../frame/wording.ts';
import { editedValues, resourcePages, type ResourceView, showResource } from './resource-pages.ts';
import { criteriaPages } from './target-criteria-pages.ts';
import { expandTargetControl, PLATFORM_LABELS } from './target-settings.ts';

const targets: ResourceView<TargetDescription> = {
  resource: targetResource,
  deletion: 'Its deliveries are forgotten, so adding it again could send them twice. Nothing there is removed.',
  hasOwnAddPage: true,
  adjust: (control, target) => (target ? expandTargetControl(control, target) : control),
  async details({ context, caller, query }, { name }) {
    const standing = (await readStatus(context, caller)).targets.find((target) => target.name === name);
    const criteria = await readCriteria(context, caller, name);
    const criteriaCount = countCriteria(criteria) + countCriteria(criteria.exclude);
    const preview = query['preview'] ? await previewRoute(context, caller, { target: name }) : undefined;
    return { standing, criteriaCount, preview, platforms: PLATFORM_LABELS };
  },
  listDetails: async ({ context, caller }) => ({ ...(await readStatus(context, caller)), platforms: PLATFORM_LABELS }),
  actions: {
    async backfill({ context, caller }, name) {
      await startBackfill(context, caller, name);
      return 'The older items that match are being queued.';
    },
    async retry({ context, caller }, name) {
      return `Trying ${count((await retryFailed(context, caller, name)).retried, 'delivery', 'deliveries')} again.`;
    },
  },
};

export const targetPages: readonly PageRoute[] = [
  ...resourcePages(targets),
  ...criteriaPages,

  page('post', '/admin/targets/:name/check', 'admin', async (visit) => {
    const { context, caller, params } = visit;
    const { name, health, failure } = await readTarget(context, caller, params['name'] ?? '');
    const check = await checkTarget(context, caller, name);
    // The test deposits nothing, so it cannot show that a run of refusals is over.
    const hasRecovered = check.ok && health === 'failing' && failure !== 'refusals';
    if (hasRecovered) await changeTarget(context, caller, name, { paused: false });
    await showResource(targets, visit, { check });
  }),

  page('post', '/admin/targets/:name/preview', 'admin', (visit) => {
    const { context, caller, params } = visit;
    const showPreview = async (): Promise<void> => {
      const target = await readTarget(context, caller, params['name'] ?? '');
      const edits = await editedValues(targets, visit, target);
      const question = routeQuestionSchema.parse({ target: target.name, route: edits['route'] });
      const preview = await previewRoute(context, caller, question);
      await showResource(targets, visit, { preview, isUnsaved: Object.keys(edits).length > 0 });
    };
    return orShowAgain(visit, showPreview, (problem, status) => showResource(targets, visit, { problem }, status));
  }),
];
