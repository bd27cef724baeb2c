import type { ListEntry, ReadEntry } from '../../record/list-entry.ts';
import { Collector, refuseFarTooMany } from '../list/collector.ts';
import { eachLine } from '../list/lines.ts';
import type { ListLimits } from '../list/list-options.ts';
import { composed } from '../list/markup.ts';
import type { ListText } from '../list/list-text.ts';
import type { Steps } from '../list/steps.ts';

export interface Tag {
  readonly name: string;
  /** The tag's own line, and those that continue it. */
  readonly lines: string[];
}

/** A format in which each line of a record starts with a tag. */
export interface TaggedSyntax {
  /** Captures the tag and its value. */
  readonly line: RegExp;
  readonly opener: string;
  readonly closer?: string;
  /** Tags that show a record whose opener is missing, rather than a heading or a trailer. */
  readonly content: readonly string[];
  read(tags: readonly Tag[], line: number): ReadEntry;
}

export function* readTagged({ text, decode }: ListText, syntax: TaggedSyntax, limits: ListLimits): Steps<ListEntry[]> {
  const opensRecord = ([line]: RegExpMatchArray): boolean => syntax.line.test(line);
  yield* refuseFarTooMany(text.matchAll(new RegExp(`^${syntax.opener}\\b.{0,8}`, 'gm')), opensRecord, limits);
  const collector = new Collector(limits);
  let tags: Tag[] = [];
  let [start, length] = [0, 0];
  const endRecord = (): void => {
    if (length > limits.maxEntryBytes) collector.tooLarge({ line: start });
    else if (tags[0]?.name === syntax.opener || tags.some(({ name }) => syntax.content.includes(name))) {
      collector.read({ line: start }, () => syntax.read(tags, start));
    }
    [tags, length] = [[], 0];
  };
  yield* eachLine(text, (stretch, number) => {
    const line = decode(stretch.slice(0, limits.maxEntryBytes + 1));
    const [found, written, value = ''] = syntax.line.exec(line) ?? syntax.line.exec(retyped(line)) ?? [];
    const name = written?.toUpperCase();
    if (name && (name === syntax.opener || name === syntax.closer)) endRecord();
    if (name && name === syntax.closer) return;
    if (tags.length === 0) start = number;
    if (found || tags.length > 0) length += stretch.length;
    if (length > limits.maxEntryBytes && tags.length > 0) return;
    if (name) tags.push({ name, lines: [value.trim()] });
    else if (line.trim()) tags.at(-1)?.lines.push(line.trim());
  });
  endRecord();
  return collector.entries;
}

/** A word processor or a web page changes the spaces and the hyphen after a tag. */
function retyped(line: string): string {
  return line.replace(/^[A-Z][A-Z\d]{1,3}\s{0,2}[-–]\s?/, (tag) => tag.replace(/\s/g, ' ').replace('–', '-'));
}

export function tagText({ lines }: Tag): string {
  return composed(
    lines
      .join(' ')
      .replace(/\s{2,}/g, ' ')
      .trim(),
  );
}

/** The values of the first of these tags that the record has. */
export function tagValues(tags: readonly Tag[], names: string): string[] {
  for (const name of names.split(' ')) {
    const values = tags
      .filter((tag) => tag.name === name)
      .map(tagText)
      .filter(Boolean);
    if (values.length > 0) return [...new Set(values)];
  }
  return [];
}
