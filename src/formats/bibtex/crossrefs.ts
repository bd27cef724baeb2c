import type { ListEntry, ReadEntry } from '../../record/list-entry.ts';
import { fieldText, type JsonObject } from '../../record/record.ts';
import { isBroken } from '../list/collector.ts';
import { containerField } from '../list/common-fields.ts';
import type { Steps } from '../list/steps.ts';

/** What describes or identifies the parent alone. A child with its parent's DOI would be taken for the same work. */
const NOT_INHERITED =
  /^(?:refid|type|subtype|ids|key|label|entryset|related.*|xref|doi|eprint|pubmed|url|urllink|pdflink|file|abstract|annote|annotation|pages|short.*|sort.*|index.*|repo_.*)$/;
const LONGEST_CHAIN = 5;
const MOST_PARENTS = 10;

/** Fills in what entries inherit through `crossref` and `xdata`. `shared` holds the `@xdata` blocks. */
export function* resolveCrossrefs(
  entries: ListEntry[],
  shared: readonly JsonObject[],
  spend: (length: number) => void,
): Steps<void> {
  const isChild = (entry: ListEntry): entry is ReadEntry => !isBroken(entry) && parentKeys(entry.fields).length > 0;
  if (!entries.some(isChild)) return;
  const parents = new Map<string, JsonObject>();
  for (const fields of [...entries.flatMap((entry) => (isBroken(entry) ? [] : [entry.fields])), ...shared].reverse()) {
    parents.set(fieldText(fields, 'refid').toLowerCase(), fields);
    yield;
  }
  for (const [index, entry] of entries.entries()) {
    if (!isChild(entry)) continue;
    const { crossref: _crossref, xdata: _xdata, ...own } = entry.fields;
    let fields: JsonObject = own;
    const warnings = [...(entry.warnings ?? [])];
    const keys = parentKeys(entry.fields);
    for (const key of keys) {
      const parent = parents.get(key.toLowerCase());
      if (!parent) warnings.push(`Line ${entry.line}: it refers to "${key}", which the file does not define.`);
      else fields = { ...inheritance(parent, fields, spend), ...fields };
      if (parent && keys.length < LONGEST_CHAIN) keys.push(...parentKeys(parent));
    }
    entries[index] = { ...entry, fields, ...(warnings.length > 0 && { warnings }) };
    yield;
  }
}

function parentKeys({ crossref, xdata }: JsonObject): string[] {
  const keys = [...(typeof xdata === 'string' ? xdata.split(',', MOST_PARENTS) : []), crossref];
  return keys.flatMap((key) => (typeof key === 'string' && key.trim() ? [key.trim()] : []));
}

function inheritance(parent: JsonObject, child: JsonObject, spend: (length: number) => void): JsonObject {
  const { crossref: _crossref, xdata: _xdata, title, subtitle, month, day, ...rest } = parent;
  const container = containerField(child['type']);
  const isPart = parent['type'] !== 'xdata' && container !== 'series' && child['title'] !== undefined;
  const inherited = Object.entries({
    ...(isPart ? { [container]: title } : child['title'] === undefined && { title, subtitle }),
    ...((child['year'] ?? parent['year']) === parent['year'] && child['month'] === undefined && { month, day }),
    ...rest,
  }).filter(([name, value]) => value !== undefined && !NOT_INHERITED.test(name) && !Object.hasOwn(child, name));
  spend(JSON.stringify(inherited).length);
  return Object.fromEntries(inherited);
}
