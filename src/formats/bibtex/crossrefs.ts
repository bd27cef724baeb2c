import type { BrokenEntry, ReadEntry } from '../../record/list-entry.ts';
import { fieldText, type JsonObject } from '../../record/record.ts';
import { isBroken } from '../list/collector.ts';
import { containerField } from '../list/common-fields.ts';
import type { Steps } from '../list/steps.ts';

/** These fields describe or identify only the parent. A child with its parent's DOI would be taken for the same work. */
const NOT_INHERITED =
  /^(?:refid|origin_id|type|subtype|ids|key|label|entryset|related.*|xref|doi|eprint|pubmed|url|urllink|pdflink|file|abstract|annote|annotation|pages|short.*|sort.*|index.*|repo_.*)$/;
const MOST_ANCESTORS = 20;

/** An entry with the keys that its `xdata` and `crossref` name. */
export type LinkedEntry = ReadEntry & { readonly parents?: readonly string[] };

/** Fills in what entries inherit. `shared` holds the `@xdata` blocks. */
export function* resolveCrossrefs(
  entries: (LinkedEntry | BrokenEntry)[],
  shared: readonly LinkedEntry[],
  spend: (length: number) => void,
): Steps<void> {
  if (!entries.some((entry) => 'parents' in entry)) return;
  const byKey = new Map<string, LinkedEntry>();
  for (const entry of [...entries, ...shared].reverse()) {
    if (!isBroken(entry)) byKey.set(fieldText(entry.fields, 'refid').toLowerCase(), entry);
    yield;
  }
  for (const [index, entry] of entries.entries()) {
    if (isBroken(entry) || !entry.parents) continue;
    let { fields } = entry;
    const warnings = [...(entry.warnings ?? [])];
    const keys = entry.parents.slice(0, MOST_ANCESTORS);
    for (const key of keys) {
      const parent = byKey.get(key.toLowerCase());
      if (parent) fields = { ...inheritance(parent.fields, fields, spend), ...fields };
      else warnings.push(`Line ${entry.line}: it refers to "${key}", which the file does not define.`);
      keys.push(...(parent?.parents?.slice(0, MOST_ANCESTORS - keys.length) ?? []));
      yield;
    }
    entries[index] = { fields, line: entry.line, ...(warnings.length > 0 && { warnings }) };
  }
}

function inheritance(parent: JsonObject, child: JsonObject, spend: (length: number) => void): JsonObject {
  const { title, subtitle, month, day, ...rest } = parent;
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
