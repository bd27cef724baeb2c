import { type BibRecord, fieldText, type JsonValue } from '../../record/record.ts';
import { plainText, shortened } from '../remote/output.ts';
import { ask } from '../remote/prompts.ts';
import type { RepositoryEdit } from './repository-edits.ts';

const DECISIONS = ['take', 'refuse', 'insist'] as const;
export type EditDecision = (typeof DECISIONS)[number];

/** For each decision, the edits that it is for: `all`, `KEY` or `KEY:FIELD`. */
export type Choices = Readonly<Partial<Record<EditDecision, readonly string[]>>>;

const WIDEST_VALUE = 300;

/** The most specific flag decides. An edit refused earlier must be named, so that `--take all` does not undo that. */
export function chosenByFlag(
  { local, field, wasRefused, isConflict }: RepositoryEdit,
  choices: Choices,
): EditDecision | undefined {
  for (const name of [`${local.key}:${field}`, local.key, ...(wasRefused && !isConflict ? [] : ['all'])]) {
    const [decision, other] = DECISIONS.filter((each) => choices[each]?.includes(name));
    if (other) throw new Error(`Both --${decision} and --${other} were given for ${name}.`);
    if (decision) return decision;
  }
  return undefined;
}

export function unmatchedChoices(edits: readonly RepositoryEdit[], choices: Choices): string[] {
  const names = new Set(['all', ...edits.flatMap(({ local, field }) => [local.key, `${local.key}:${field}`])]);
  return DECISIONS.flatMap((decision) =>
    (choices[decision] ?? []).filter((name) => !names.has(name)).map((name) => `--${decision} ${name}`),
  );
}

export async function chooseAtPrompt(
  edits: readonly RepositoryEdit[],
  canTake: boolean,
): Promise<Map<RepositoryEdit, EditDecision>> {
  const decisions = new Map<RepositoryEdit, EditDecision>();
  const offered = DECISIONS.filter((decision) => canTake || decision !== 'take');
  const question = `${canTake ? '[t]ake it, ' : ''}[r]efuse it, [i]nsist on yours, [l]ater or [q]uit? `;
  for (const [index, edit] of edits.entries()) {
    console.error(`\n(${index + 1}/${edits.length}) ${describeEdit(edit)}`);
    for (;;) {
      const answer = (await ask(question))?.trim().toLowerCase() ?? 'quit';
      if ('later'.startsWith(answer)) break;
      if ('quit'.startsWith(answer)) return decisions;
      const decision = offered.find((each) => each.startsWith(answer));
      if (!decision) continue;
      decisions.set(edit, decision);
      break;
    }
  }
  return decisions;
}

export function describeEdit({ local, field, repository, isConflict, target }: RepositoryEdit): string {
  const [yours = '', theirs = ''] = [local.record, repository].map((record) => plainText(shownValue(record, field)));
  // Long values are shown from just before their first difference.
  const common = yours.split('').findIndex((character, at) => character !== theirs[at]);
  const from =
    Math.max(yours.length, theirs.length) > WIDEST_VALUE ? Math.max(0, (common < 0 ? yours.length : common) - 40) : 0;
  const shown = (text: string): string =>
    text ? (from > 0 ? '…' : '') + shortened(text.slice(from), WIDEST_VALUE) : '(none)';
  return [
    `${plainText(`${local.key}:${field}`)} ${isConflict ? 'was changed both here and' : 'was changed'} ${target ? `by the curators of ${plainText(target)}` : 'in the repository'}`,
    `  yours:       ${shown(yours)}`,
    `  repository:  ${shown(theirs)}`,
  ].join('\n');
}

export function shownValue(record: BibRecord, field: string): JsonValue {
  if (Object.hasOwn(record, field)) return record[field] ?? '';
  return field === 'type' ? fieldText(record, 'articletype') : (record[`${field}_list`] ?? '');
}
