import { z } from 'zod';
import type { TargetDescription } from '../../delivery/targets/target.ts';
import { type PlatformName, platformNamed } from '../../platforms/platforms.ts';
import { choicesOf } from '../forms/controls.ts';
import { grouped, type Setting } from '../forms/settings.ts';
import { capitalised } from '../frame/wording.ts';

export const PLATFORM_LABELS: Readonly<Record<PlatformName, string>> = {
  eprints: 'EPrints',
  dspace: 'DSpace',
  arxiv: 'arXiv',
  hal: 'HAL',
  dataverse: 'Dataverse',
  fedora: 'Fedora',
  intralibrary: 'IntraLibrary',
  ojs: 'Open Journal Systems',
  weko: 'WEKO',
  sword1: 'SWORD 1.3',
  sword2: 'SWORD 2.0',
  sword3: 'SWORD 3.0',
  'em-loader': 'Offprint or EM-Loader',
};

export const ADDRESS: Setting = {
  name: 'url',
  label: 'Address of the service document',
  required: true,
  isWide: true,
  hint: 'For Offprint or EM-Loader, the address of the server.',
};
export const USERNAME: Setting = { name: 'username', label: 'User name', hint: 'Or an API token, with no password.' };
export const PASSWORD: Setting = { name: 'password', label: 'Password', kind: 'password', hint: 'Stored encrypted.' };

const ROUTE = 'What it is sent';
export const ROUTE_RULE = grouped(ROUTE, [
  { name: 'route.collection', label: 'From these collections', kind: 'lines', hint: 'One a line. Blank for any.' },
  { name: 'route.type', label: 'Of these types', kind: 'lines', hint: 'Such as article or phdthesis.' },
  { name: 'route.keyword', label: 'With one of these keywords', kind: 'lines' },
  { name: 'route.category', label: 'In one of these categories', kind: 'lines', hint: 'Such as cs.*' },
  { name: 'route.owner', label: 'Of these owners', kind: 'lines', isWide: true, hint: 'Such as *@example.edu' },
  { name: 'route.year_from', label: 'From the year', kind: 'number' },
  { name: 'route.year_to', label: 'Up to the year', kind: 'number' },
  { name: 'route.has_file', label: 'Only items that have a file', kind: 'checkbox' },
]);
/** For a route that the controls above cannot show. */
const WHOLE_ROUTE = grouped(ROUTE, [
  { name: 'route', label: 'Rules, as JSON', kind: 'textarea', isJson: true, blank: null, hint: 'One must match.' },
]);

const ON_BEHALF: Setting = { name: 'options.on_behalf_of', label: "Deposit in each owner's name", kind: 'checkbox' };
const json = { kind: 'textarea', isJson: true, blank: {} } as const;
const FILLING_IN: Setting[] = [
  { ...json, name: 'defaults', label: 'Values for empty fields', hint: 'Such as {"license": "CC-BY-4.0"}' },
  { ...json, name: 'category_map', label: 'Its categories for ours', hint: 'Such as {"oceans": "physics.ao-ph"}' },
];
const PACE = grouped('Pace', [
  { name: 'concurrency', label: 'Requests at once', kind: 'number' },
  { name: 'rate_per_minute', label: 'Requests a minute', kind: 'number', blank: null, hint: 'Blank for no limit.' },
  { name: 'poll_seconds', label: 'Seconds before the first poll', kind: 'number' },
  { name: 'timeout_seconds', label: 'Seconds that it may be silent', kind: 'number' },
  { name: 'settle_seconds', label: 'Seconds before looking for a lost deposit', kind: 'number' },
  { name: 'max_attempts', label: 'Attempts before asking a person', kind: 'number' },
  {
    name: 'look_first_since',
    label: 'Look there before sending, from',
    blank: null,
    hint: 'A date. A restore sets it, so that nothing is sent twice.',
  },
]);

export function targetSettings({ platform, route, options, capabilities }: TargetDescription): Setting[] {
  const sending = [
    updatesSetting(options['updates']),
    ...platformOptions(platform),
    ...(capabilities.on_behalf_of ? [ON_BEHALF] : []),
  ];
  return [
    ADDRESS,
    { name: 'collection', label: 'Its collection', blank: null, isWide: true, hint: 'Its address or title.' },
    USERNAME,
    { ...PASSWORD, hint: 'Stored encrypted. A blank keeps the stored one.' },
    ...(Array.isArray(route) || route?.has_file === false ? WHOLE_ROUTE : ROUTE_RULE),
    ...grouped('How it is sent', [
      ...sending.map((setting) => ({ ...setting, blank: {} })),
      { name: 'withdraw', label: 'Withdraw there what is withdrawn here', kind: 'checkbox' },
      ...FILLING_IN,
    ]),
    ...PACE,
  ];
}

/** Merging is the default, which may be stored by its name or not at all. */
function updatesSetting(stored: unknown): Setting {
  const choices = [
    [stored === 'merge' ? 'merge' : '', "Merge with its curators' edits"],
    ['overwrite', "Overwrite its curators' edits"],
    ['off', 'Do not send them'],
  ] as const;
  return { name: 'options.updates', label: 'Later edits', kind: 'select', choices };
}

function platformOptions(platform: string): Setting[] {
  const { properties = {} } = z.toJSONSchema(platformNamed(platform).options, { io: 'input' });
  return Object.entries(properties).map(([name, schema]) => {
    const { type, enum: values, description: hint } = schema as z.core.JSONSchema.BaseSchema;
    const setting = { name: `options.${name}`, label: capitalised(name), hint };
    if (values) return { ...setting, kind: 'select', choices: [['', 'As usual'], ...choicesOf(values.map(String))] };
    return { ...setting, kind: type === 'boolean' ? 'checkbox' : type === 'string' ? 'text' : 'number' };
  });
}
