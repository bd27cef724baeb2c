import { isJsonObject, type JsonObject, valueText } from '../../record/record.ts';
import { invalid } from '../../repository/refusal.ts';
import { type Control, editsIn, type Stored, textIn } from './controls.ts';

/** A control for one property of what `/api` takes. A dot in its name leads into an object: `route.type`. */
export interface Setting extends Control {
  /** What a blank stands for. By default it leaves a new resource's property out. */
  readonly blank?: null | JsonObject;
  readonly isJson?: boolean;
  /** The heading that it stands under, after those that have none. */
  readonly group?: string;
}

export const NAME: Setting = {
  name: 'name',
  label: 'Name',
  required: true,
  hint: 'Letters, digits and dashes. It cannot be changed later.',
};

export function grouped(group: string, settings: readonly Setting[]): Setting[] {
  return settings.map((setting) => ({ ...setting, group }));
}

export function storedSettings(resource: object): Stored {
  return (control) => {
    const [outer = '', inner] = control.name.split('.');
    const whole = (resource as JsonObject)[outer];
    const value = inner === undefined ? whole : isJsonObject(whole) ? whole[inner] : undefined;
    if (control.kind === 'password' || value === undefined || value === null) return '';
    if ((control as Setting).isJson) return Object.keys(value).length > 0 ? JSON.stringify(value, null, 2) : '';
    if (control.kind === 'checkbox') return value ? 'on' : '';
    return Array.isArray(value) ? value.map(valueText).join('\n') : valueText(value);
  };
}

/** The body that `/api` would be sent to make the resource. */
export function newValues(settings: readonly Setting[], form: URLSearchParams): Record<string, unknown> {
  const given = settings
    .map((setting): [Setting, string] => [setting, textIn(setting, form)])
    .filter(([{ kind, name }, text]) => text !== '' || (kind === 'checkbox' && !name.includes('.')));
  return valuesOf(given, {});
}

/** The body that `/api` would be sent to change it. */
export function changedValues(
  settings: readonly Setting[],
  resource: object,
  form: URLSearchParams,
): Record<string, unknown> {
  return valuesOf(editsIn(settings, storedSettings(resource), form), resource as JsonObject);
}

function valuesOf(texts: readonly [Setting, string][], stored: JsonObject): Record<string, unknown> {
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

function valueOf({ kind, label, blank, isJson }: Setting, text: string): unknown {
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
