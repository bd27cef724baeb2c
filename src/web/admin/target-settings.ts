import { ruleSchema } from '../../delivery/routing/route.ts';
import type { TargetDescription } from '../../delivery/targets/target.ts';
import { capabilitiesOf, type PlatformName, platformNamed } from '../../platforms/platforms.ts';
import { settingsOf } from '../../repository/resource-settings.ts';
import { controlOf, type SettingControl } from '../forms/settings.ts';

export const PLATFORM_LABELS: Readonly<Record<PlatformName, string>> = {
  eprints: 'EPrints',
  dspace: 'DSpace',
  'dspace-rest': 'DSpace, by its REST API',
  arxiv: 'arXiv',
  hal: 'HAL',
  dataverse: 'Dataverse',
  invenio: 'InvenioRDM or Zenodo',
  fedora: 'Fedora',
  intralibrary: 'IntraLibrary',
  ojs: 'Open Journal Systems',
  weko: 'WEKO',
  sword1: 'SWORD 1.3',
  sword2: 'SWORD 2.0',
  sword3: 'SWORD 3.0',
  'em-loader': 'Offprint or EM-Loader',
};

const ON_BEHALF: SettingControl = { name: 'on_behalf_of', label: "Deposit in each owner's name", kind: 'checkbox' };

/** Replaces the JSON controls for `route` and `options` with a control for each of their properties. */
export function expandTargetControl(control: SettingControl, target: TargetDescription): SettingControl[] {
  // Only a new target is sought from its home page.
  if (control.name === 'url') return [{ ...control, hint: 'Its service document or API.' }];
  if (control.name === 'options') return optionControls(control, target);
  if (control.name === 'embargo' && target.embargo === 'hold' && !target.capabilities.sends_closed_files) return [];
  // One control for each condition cannot show several rules, and a checkbox cannot tell false from unset.
  const needsJson = Array.isArray(target.route) || Object.values(target.route ?? {}).includes(false);
  return control.name === 'route' && !needsJson ? ruleControls(control) : [control];
}

export function ruleControls(route: SettingControl): SettingControl[] {
  return nested(route, settingsOf(ruleSchema).map(controlOf));
}

export function optionControls(
  control: SettingControl,
  { platform, options }: Pick<TargetDescription, 'platform' | 'options'>,
): SettingControl[] {
  const modes = [
    // Merging is the default, so it may be stored by name or not at all.
    [options['updates'] === 'merge' ? 'merge' : '', "Merge with its curators' edits"],
    ['overwrite', "Overwrite its curators' edits"],
    ['off', 'Do not send them'],
  ] as const;
  const own = settingsOf(platformNamed(platform).options).map(({ choices, ...option }) =>
    controlOf({ ...option, choices: choices && { '': 'Default', ...choices } }),
  );
  return nested(control, [
    { name: 'updates', label: 'Later edits', kind: 'select', choices: modes },
    ...own,
    ...(capabilitiesOf(platform).onBehalfOf ? [ON_BEHALF] : []),
  ]);
}

function nested({ name, group, blank }: SettingControl, controls: readonly SettingControl[]): SettingControl[] {
  return controls.map((control) => ({ ...control, name: `${name}.${control.name}`, group, blank }));
}
