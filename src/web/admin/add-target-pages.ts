import { previewRoute, routeQuestionSchema } from '../../delivery/reports/previews.ts';
import { candidateSchema, checkCandidate, type TargetCandidate } from '../../delivery/targets/check-target.ts';
import { newTargetSchema } from '../../delivery/targets/target.ts';
import { createTarget, startBackfill } from '../../delivery/targets/targets.ts';
import { invalid } from '../../repository/refusal.ts';
import { settingsOf } from '../../repository/resource-settings.ts';
import { fill, orShowAgain } from '../forms/controls.ts';
import { controlOf, newValues, type SettingControl } from '../forms/settings.ts';
import { type PageRoute, page, typed, type Visit } from '../frame/page.ts';
import { PLATFORM_LABELS, ruleControls } from './target-settings.ts';

const { shape } = newTargetSchema;
const controlsOf = (part: Partial<typeof shape>): SettingControl[] => settingsOf({ shape: part }).map(controlOf);

const PLATFORMS = Object.entries({ '': 'Choose…', ...PLATFORM_LABELS });
const CONNECTION = [
  ...controlsOf({ url: shape.url }),
  ...controlsOf({ platform: shape.platform }).map((control) => ({ ...control, choices: PLATFORMS })),
  ...controlsOf({ username: shape.username, password: shape.password }),
];
const ROUTE_RULE = controlsOf({ route: shape.route }).flatMap(ruleControls);
const BACKFILL: SettingControl = {
  group: ROUTE_RULE[0]?.group,
  name: 'backfill',
  label: 'Also send the items that are here already',
  kind: 'checkbox',
  hint: 'Otherwise only what is accepted from now on goes there.',
};
const CHOICES = [...controlsOf({ name: shape.name }), ...ROUTE_RULE, BACKFILL];

/** Step one asks for the server, and step two for its collection and route. Nothing is stored until the end. */
export const addTargetPages: readonly PageRoute[] = [
  page('get', '/admin/add/target', 'admin', (visit) => showConnection(visit)),

  page('post', '/admin/add/target', 'admin', (visit) =>
    orShowAgain(
      visit,
      () => showChoices(visit, candidateSchema.parse(newValues(CONNECTION, visit.form))),
      (problem, status) => showConnection(visit, problem, status),
    ),
  ),

  secondStep('preview', async (visit, candidate, { route }) => {
    const preview = await previewRoute(visit.context, visit.caller, routeQuestionSchema.parse({ route }));
    await showChoices(visit, candidate, { preview });
  }),

  secondStep('finish', async (visit, candidate, { backfill, ...values }) => {
    const { context, caller } = visit;
    const collection = typed(visit, 'collection');
    if (!collection) throw invalid('Choose one of its collections.');
    const { name } = await createTarget(
      context,
      caller,
      newTargetSchema.parse({ ...candidate, ...values, collection }),
    );
    if (backfill) await startBackfill(context, caller, name);
    visit.go(`/admin/targets/${name}`, 'The target is added.');
  }),
];

function secondStep(
  name: string,
  work: (visit: Visit, candidate: TargetCandidate, values: Record<string, unknown>) => Promise<void>,
): PageRoute {
  return page('post', `/admin/add/target/${name}`, 'admin', (visit) => {
    const candidate = unsealed(visit);
    return orShowAgain(
      visit,
      () => work(visit, candidate, newValues(CHOICES, visit.form)),
      (problem, status) => showChoices(visit, candidate, { problem }, status),
    );
  });
}

function showConnection(visit: Visit, problem?: string, status?: number): void {
  visit.show('admin/add-target', { controls: fill(CONNECTION, () => '', visit.form), problem }, status);
}

async function showChoices(
  visit: Visit,
  candidate: TargetCandidate,
  more: object = {},
  status?: number,
): Promise<void> {
  const { context, caller } = visit;
  const found = await checkCandidate(context, caller, candidate);
  if (found.collections.length === 0) throw invalid(found.message);
  const data = {
    found,
    host: new URL(candidate.url).host,
    chosen: typed(visit, 'collection') || found.collection,
    // The password has to last until the second step, and must not be readable in the page.
    connection: context.secrets.encrypt(JSON.stringify(candidate)),
    controls: fill(CHOICES, () => '', visit.form),
  };
  visit.show('admin/choose-collection', { ...data, ...more }, status);
}

function unsealed(visit: Visit): TargetCandidate {
  try {
    return candidateSchema.parse(JSON.parse(visit.context.secrets.decrypt(typed(visit, 'connection'))));
  } catch {
    throw invalid('This form has lost the address of the target. Start again.');
  }
}
