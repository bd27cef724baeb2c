import type { z } from 'zod';
import { previewRoute, routeQuestionSchema } from '../../delivery/reports/previews.ts';
import { candidateSchema, checkCandidate, findTarget } from '../../delivery/targets/check-target.ts';
import { newTargetSchema } from '../../delivery/targets/target.ts';
import { createTarget, startBackfill } from '../../delivery/targets/targets.ts';
import { recommendedFor } from '../../delivery/targets/test-deposit.ts';
import { capabilitiesOf, optionsSchema, type PlatformName } from '../../platforms/platforms.ts';
import { invalid } from '../../repository/refusal.ts';
import { settingsOf } from '../../repository/resource-settings.ts';
import { fill, orShowAgain } from '../forms/controls.ts';
import { controlOf, newValues, type SettingControl, storedSettings } from '../forms/settings.ts';
import { type PageRoute, page, typed, type Visit } from '../frame/page.ts';
import { optionControls, PLATFORM_LABELS, ruleControls } from './target-settings.ts';

const { shape } = newTargetSchema;
const controlsOf = (part: Partial<typeof shape>): SettingControl[] => settingsOf({ shape: part }).map(controlOf);

const PLATFORMS = Object.entries({ '': 'Find out', ...PLATFORM_LABELS });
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
  hint: 'Otherwise the next page shows how many of them it already has, and you can send the rest from there.',
};

/** A target whose platform and address are known. */
const foundSchema = candidateSchema.required({ platform: true });
type Found = z.output<typeof foundSchema>;

function choicesFor(platform: PlatformName): SettingControl[] {
  const { name, options, defaults, after_publication, embargo, field_map } = shape;
  return [
    ...controlsOf({ name }),
    ...ROUTE_RULE,
    BACKFILL,
    ...controlsOf({ options }).flatMap((control) => optionControls(control, { platform, options: {} })),
    ...controlsOf({ defaults }),
    ...controlsOf({ after_publication, ...(capabilitiesOf(platform).sendsClosedFiles && { embargo }), field_map }),
  ];
}

/** Step one asks for the server, and step two for its collection and route. Nothing is stored until the end. */
export const addTargetPages: readonly PageRoute[] = [
  page('get', '/admin/add/target', 'admin', (visit) => showConnection(visit)),

  page('post', '/admin/add/target', 'admin', (visit) =>
    orShowAgain(
      visit,
      async () => {
        const candidate = candidateSchema.parse(newValues(CONNECTION, visit.form));
        const location = await findTarget(visit.context, visit.caller, candidate);
        await showChoices(visit, { ...candidate, ...location, ...recommendedFor(location.platform) });
      },
      (problem, status) => showConnection(visit, problem, status),
    ),
  ),

  secondStep('preview', async (visit, candidate) => {
    const { route } = candidate;
    const preview = await previewRoute(visit.context, visit.caller, routeQuestionSchema.parse({ route }));
    await showChoices(visit, candidate, { preview });
  }),

  secondStep('finish', async (visit, candidate) => {
    const { context, caller } = visit;
    if (!typed(visit, 'collection')) throw invalid('Choose one of its collections.');
    const paused = typed(visit, 'paused') !== '';
    const wanted = newTargetSchema.parse({ ...candidate, paused });
    if (!paused && !(await checkCandidate(context, caller, candidate)).ok) {
      throw invalid('The target is not added yet, because it would not take a deposit.');
    }
    const { name } = await createTarget(context, caller, wanted);
    const sendsOlder = typed(visit, 'backfill') !== '';
    if (sendsOlder) await startBackfill(context, caller, name);
    visit.go(`/admin/targets/${name}${sendsOlder ? '' : '?preview=yes'}`, 'The target is added.');
  }),
];

function secondStep(name: string, work: (visit: Visit, candidate: Found) => Promise<void>): PageRoute {
  return page('post', `/admin/add/target/${name}`, 'admin', (visit) => {
    let candidate = unsealed(visit);
    return orShowAgain(
      visit,
      () => work(visit, (candidate = withChoices(visit, candidate))),
      (problem, status) => showChoices(visit, candidate, { problem }, status),
    );
  });
}

function withChoices(visit: Visit, connection: Found): Found {
  const { platform } = connection;
  const { backfill: _backfill, ...values } = newValues(choicesFor(platform), visit.form);
  // A server of lists offers one address, which is not the name of any of its collections.
  const collection = (platform !== 'em-loader' && typed(visit, 'collection')) || null;
  const candidate = foundSchema.parse({ ...connection, ...values, collection });
  optionsSchema(platform).parse(candidate.options ?? {});
  return candidate;
}

function showConnection(visit: Visit, problem?: string, status?: number): void {
  visit.show('admin/add-target', { controls: fill(CONNECTION, () => '', visit.form), problem }, status);
}

async function showChoices(visit: Visit, candidate: Found, more: object = {}, status?: number): Promise<void> {
  const { context, caller } = visit;
  const found = await checkCandidate(context, caller, candidate);
  if (found.collections.length === 0) throw invalid(found.message);
  const { platform, url, username, password } = candidate;
  const recommended = recommendedFor(platform);
  const data = {
    found,
    // Until a collection is chosen, the only problem is that it has not been.
    problems: found.collection ? found.problems : [],
    software: PLATFORM_LABELS[platform],
    host: new URL(url).host,
    chosen: typed(visit, 'collection') || found.collection,
    // The password has to last until the second step, and must not be readable in the page.
    connection: context.secrets.encrypt(JSON.stringify({ platform, url, username, password, ...recommended })),
    controls: fill(choicesFor(platform), storedSettings(recommended), visit.form),
  };
  visit.show('admin/choose-collection', { ...data, ...more }, status);
}

function unsealed(visit: Visit): Found {
  try {
    return foundSchema.parse(JSON.parse(visit.context.secrets.decrypt(typed(visit, 'connection'))));
  } catch {
    throw invalid('This form has lost the address of the target. Start again.');
  }
}
