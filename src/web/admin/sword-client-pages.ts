import { listTargets } from '../../delivery/targets/targets.ts';
import { readStaged } from '../../infra/files/staging.ts';
import { fileSizeLimit, itemFileOf } from '../../repository/files/receive-file.ts';
import { pageByName } from '../../repository/paging.ts';
import { invalid } from '../../repository/refusal.ts';
import { PACKAGING_NAMES } from '../../sword-client/deposit-file.ts';
import { majorVersion } from '../../sword-client/discover.ts';
import type { MeasuredContent } from '../../sword-client/package.ts';
import type { Service } from '../../sword-client/service-document.ts';
import { TRIAL_NAMES, TRIALS } from '../../sword-client/trials.ts';
import { choicesOf, orShowAgain } from '../forms/controls.ts';
import { readUploadedFiles } from '../forms/read-upload.ts';
import type { SettingControl } from '../forms/settings.ts';
import { type PageRoute, page, type Visit } from '../frame/page.ts';
import { capitalised } from '../frame/wording.ts';
import { type Browsed, browseTarget, depositByHand, speaksSword } from './sword-client.ts';
import { PLATFORM_LABELS } from './target-settings.ts';

const FAULT_SWITCHES: SettingControl[] = TRIAL_NAMES.map((name) => ({
  name: `fault.${name}`,
  label: capitalised(TRIALS[name].description),
  kind: 'checkbox',
}));

export const swordClientPages: readonly PageRoute[] = [
  page('get', '/admin/sword', 'admin', async ({ context, caller, query, show }) => {
    const { rows, next } = await listTargets(context, caller, pageByName.parse(query));
    show('admin/sword-servers', { servers: rows.filter(speaksSword), next, platforms: PLATFORM_LABELS });
  }),

  page('get', '/admin/sword/:name', 'admin', async (visit) => showServer(visit, await browse(visit))),

  page('upload', '/admin/sword/:name', 'admin', async (visit) => {
    const { context, caller, request } = visit;
    const server = await browse(visit);
    let fields = new URLSearchParams();
    const send = (): Promise<void> =>
      context.files.staging(async (staging) => {
        const contents: MeasuredContent[] = [];
        fields = await readUploadedFiles(request, async ({ name, mediaType, body }) => {
          const staged = await staging.add(body, fileSizeLimit(context.settings.limits));
          contents.push({ ...itemFileOf({ name, mediaType, staged }), open: () => readStaged(staged) });
        });
        const [content, ...others] = contents;
        if (!content || others.length > 0) throw invalid('Choose one file.');
        const text = (name: string): string | undefined => fields.get(name)?.trim() || undefined;
        const switches = {
          inProgress: fields.has('in_progress'),
          noOp: fields.has('no_op'),
          force: fields.has('force'),
        };
        const attempts = await depositByHand(context, caller, server, {
          collection: text('collection') ?? '',
          deposit: {
            content,
            packaging: text('packaging'),
            onBehalfOf: text('owner'),
            slug: text('slug'),
            ...switches,
          },
          faults: TRIAL_NAMES.filter((name) => fields.has(`fault.${name}`)),
        });
        showServer(visit, server, fields, { attempts, fileName: content.name, trials: TRIALS });
      });
    await orShowAgain(visit, send, (problem, status) => showServer(visit, server, fields, { problem }, status));
  }),
];

function browse({ context, caller, params }: Visit): Promise<Browsed> {
  return browseTarget(context, caller, params['name'] ?? '');
}

function showServer(visit: Visit, server: Browsed, sent?: URLSearchParams, more: object = {}, status?: number): void {
  const { target, service, fault, exchanges, usual } = server;
  const filled = (settings: SettingControl[]): object[] =>
    settings.map((one) => ({ ...one, value: sent?.get(one.name) ?? '' }));
  const data = {
    name: target.name,
    service,
    fault,
    exchanges,
    chosen: sent?.get('collection') ?? usual,
    options: service && filled(optionsAt(service)),
    switches: filled(FAULT_SWITCHES),
  };
  visit.show('admin/sword-server', { ...data, ...more }, status);
}

function optionsAt(service: Service): SettingControl[] {
  const offered = new Set([...service.collections.flatMap(({ packagings }) => packagings), ...PACKAGING_NAMES]);
  const noOp: SettingControl[] = service.noOp
    ? [{ name: 'no_op', label: 'Dry run: ask it to store nothing', kind: 'checkbox' }]
    : [];
  const inProgress: SettingControl = { name: 'in_progress', label: 'Leave it in progress', kind: 'checkbox' };
  return [
    {
      name: 'packaging',
      label: 'Packaging',
      isWide: true,
      choices: choicesOf([...offered]),
      hint: 'Blank for a plain file.',
    },
    { name: 'owner', label: 'On behalf of' },
    { name: 'slug', label: 'Suggested id' },
    ...(majorVersion(service) === 1 ? noOp : [inProgress]),
    { name: 'force', label: 'Send it even if the service document rules it out', kind: 'checkbox' },
  ];
}
