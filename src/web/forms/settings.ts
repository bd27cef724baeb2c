import { isJsonObject, type JsonObject, valueText } from '../../record/record.ts';
import { invalid } from '../../repository/refusal.ts';
import type { Setting } from '../../repository/resource-settings.ts';
import { capitalised } from '../frame/wording.ts';
import { type Control, editsIn, type StoredText, textIn } from './controls.ts';

/** The control for one setting. A dot in its name leads into an object, as in `route.type`. */
export interface SettingControl extends Control, Pick<Setting, 'group' | 'initial'> {
  /** The value to store when the control is left blank. A new resource leaves the property out instead. */
  readonly blank?: null | JsonObject;
  readonly isJson?: boolean;
}

const CONTROL_KINDS = {
  text: 'text',
  textarea: 'textarea',
  secret: 'password',
  number: 'number',
  boolean: 'checkbox',
  list: 'lines',
  json: 'textarea',
} as const;

export function controlOf(setting: Setting): SettingControl {
  const { name, label = capitalised(name), kind = 'text', help, choices, nullable } = setting;
  return {
    ...setting,
    label,
    kind: choices ? 'select' : CONTROL_KINDS[kind],
    choices: choices && Object.entries(choices),
    hint: kind === 'list' ? `${help ?? ''} One per line.`.trim() : help,
    blank: nullable ? null : kind === 'json' ? {} : undefined,
    isJson: kind === 'json',
  };
}

export function storedSettings(resource: object): StoredText {
  return (control) => {
    const [outer = '', inner] = control.name.split('.');
    const whole = (resource as JsonObject)[outer];
    const value = inner === undefined ? whole : isJsonObject(whole) ? whole[inner] : undefined;
    if (control.kind === 'password' || value === undefined || value === null) return '';
    if ((control as SettingControl).isJson) return Object.keys(value).length > 0 ? JSON.stringify(value, null, 2) : '';
    if (control.kind === 'checkbox') return value ? 'on' : '';
    return Array.isArray(value) ? value.map(valueText).join('\n') : valueText(value);
  };
}

/** Turns the form into the API's request body for a new resource. */
export function newValues(settings: readonly SettingControl[], form: URLSearchParams): Record<string, unknown> {
  const given = settings
    .map((setting): [SettingControl, string] => [setting, textIn(setting, form)])
    .filter(([{ kind, name }, text]) => text !== '' || (kind === 'checkbox' && !name.includes('.')));
  return valuesOf(given, {});
}

/** Turns the user's edits into the API's request body for a change. */
export function changedValues(
  settings: readonly SettingControl[],
  resource: object,
  form: URLSearchParams,
): Record<string, unknown> {
  return valuesOf(editsIn(settings, storedSettings(resource), form), resource as JsonObject);
}

function valuesOf(texts: readonly [SettingControl, string][], stored: JsonObject): Record<string, unknown> {
  const values: Record<string, unknown> = {};
  for (const [setting, text] of texts) {
    const [outer = '', inner] = setting.name.split('.');
    if (inner === undefined) values[outer] = valueOf(setting, text);
    else {
      const others = Object.entries((outer in values ? values[outer] : stored[outer]) ?? {}).filter(
        ([name]) => name !== inner,
      );
      const properties = text === '' ? others : [...others, [inner, valueOf(setting, text)]];
      values[outer] = properties.length > 0 ? Object.fromEntries(properties) : (setting.blank ?? null);
    }
  }
  return values;
}

function valueOf({ kind, label, blank, isJson }: SettingControl, text: string): unknown {
  if (kind === 'checkbox') return text !== '';
  if (text === '' && blank !== undefined) return blank;
  if (isJson) return parsedJson(label, text);
  if (kind === 'lines') return text.split('\n').flatMap((line) => line.trim() || []);
  return kind === 'number' && text !== '' ? Number(text) : text;
}

function parsedJson(label: string, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw invalid(`${label}: this is not JSON.`);
  }
}
