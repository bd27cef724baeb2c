import { hash } from 'node:crypto';
import { canonical } from '../../record/fields.ts';
import { identifiersOf } from '../../record/identifiers.ts';
import type { ListEntry, ReadEntry } from '../../record/list-entry.ts';
import { peopleOf } from '../../record/people.ts';
import { fieldText, isEmpty, type JsonObject } from '../../record/record.ts';
import { titleKey } from '../../record/titles.ts';
import { isBroken } from './collector.ts';
import type { Steps } from './steps.ts';

/** Ways to tell apart entries that share a key. Those that are least likely to change with an edit come first. */
const DISTINCTIONS: readonly ((fields: JsonObject) => string)[] = [
  (fields) => titleKey(fieldText(fields, 'title')),
  (fields) => ['type', 'year', 'journal', 'booktitle', 'chapter'].map((name) => fieldText(fields, name)).join(),
  canonical,
];

/** Gives every entry of a file a refid of its own, which depends on its content and never on its position. */
export function* assignRefids(entries: ListEntry[]): Steps<void> {
  const refids = new Map<number, string>();
  const fieldsAt = (index: number): JsonObject => (entries[index] as ReadEntry).fields;
  const brokenKeys = new Set(entries.filter(isBroken).map(({ refid }) => refid));
  for (const [index, entry] of entries.entries()) {
    if (isBroken(entry)) continue;
    const key = fieldText(entry.fields, 'refid');
    const namesItem = !isEmpty(entry.fields['repo_submissionid'] ?? entry.fields['origin_id']);
    if (key || !namesItem) refids.set(index, key || derivedKey(entry.fields));
    yield;
  }
  const keys = new Map(refids);
  for (const distinction of DISTINCTIONS) {
    for (const [index, refid] of yield* repeated(refids, brokenKeys)) {
      refids.set(index, `${keys.get(index)}-${digest(refid + distinction(fieldsAt(index)))}`);
      yield;
    }
  }
  // What is still repeated is identical, so the order no longer matters.
  const copies = new Map<string, number>();
  for (const [index, refid] of refids) {
    const copy = (copies.get(refid) ?? 0) + 1;
    copies.set(refid, copy);
    const entry = entries[index] as ReadEntry;
    const unique = copy > 1 ? `${refid}-${copy}` : refid;
    const key = fieldText(entry.fields, 'refid');
    const isRepeat = unique !== keys.get(index);
    const repeat =
      key && isRepeat ? [`Line ${entry.line}: the key "${key}" is repeated, so this entry is "${unique}".`] : [];
    const warnings = [...(entry.warnings ?? []), ...repeat];
    entries[index] = {
      ...entry,
      fields: unique === key ? entry.fields : { ...entry.fields, refid: unique },
      formerRefid: isRepeat ? keys.get(index) : formerRefid(key, entry.fields),
      ...(warnings.length > 0 && { warnings }),
    };
    yield;
  }
}

/** What the entry was called while its key was still repeated, or before it was given an identifier. */
function formerRefid(key: string, fields: JsonObject): string {
  return key ? `${key}-${digest(key + titleKey(fieldText(fields, 'title')))}` : keyFromTitle(fields);
}

function* repeated(refids: ReadonlyMap<number, string>, taken: ReadonlySet<unknown>): Steps<[number, string][]> {
  const counts = new Map<string, number>();
  for (const [index, refid] of refids) {
    counts.set(refid, (counts.get(refid) ?? 0) + 1);
    if (index % 1024 === 0) yield;
  }
  return counts.size === refids.size && taken.size === 0
    ? []
    : [...refids].filter(([, refid]) => counts.get(refid) !== 1 || taken.has(refid));
}

/** An identifier is the least likely to be edited. Chapters often have their book's DOI, so their titles are used. */
function derivedKey(fields: JsonObject): string {
  const [identifier] = /^in(?:book|collection)$/.test(fieldText(fields, 'type')) ? [] : identifiersOf(fields);
  return identifier ?? keyFromTitle(fields);
}

function keyFromTitle(fields: JsonObject): string {
  const surname = titleKey(peopleOf(fields, 'author')[0]?.last ?? '')
    .replaceAll(' ', '')
    .slice(0, 20);
  const year = /\d{4}/.exec(fieldText(fields, 'year'))?.[0] ?? '';
  return `${surname || 'entry'}${year}-${digest(titleKey(fieldText(fields, 'title')) || canonical(fields))}`;
}

function digest(text: string): string {
  return hash('sha256', text).slice(0, 8);
}
