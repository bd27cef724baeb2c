import { type BibRecord, fieldText, firstText } from '../../record/record.ts';
import { plainText, shortened } from '../remote/output.ts';
import { ask } from '../remote/prompts.ts';
import { type Duplicate, DUPLICATE_DECISIONS } from './duplicates.ts';
import type { Sync } from './sync.ts';

type Decision = Duplicate['decision'];

/** For each decision, the duplicates that it is for: `KEY`, `same` or `all`. */
export type DuplicateChoices = Readonly<Partial<Record<Decision, readonly string[]>>>;

const GROUPS = ['same', 'all'];

/** A paper on someone else's list is usually a co-author's, so only a flag with its key applies, and nobody is asked. */
export async function chooseForDuplicates(
  duplicates: readonly Duplicate[],
  choices: DuplicateChoices,
  mayPrompt: boolean,
): Promise<void> {
  const open: Duplicate[] = [];
  for (const duplicate of duplicates) {
    const decision = chosenByFlag(duplicate, choices);
    if (!decision && duplicate.original) open.push(duplicate);
    else if (decision && (decision !== 'merge' || duplicate.original)) duplicate.decision = decision;
  }
  if (mayPrompt) await chooseAtPrompt(open);
}

/** The flags that named an entry to no effect. One that an earlier sync carried out is still met. */
export function unmetDuplicateChoices(
  { state }: Sync,
  duplicates: readonly Duplicate[],
  choices: DuplicateChoices,
): string[] {
  const met = new Set([
    ...GROUPS,
    ...state.skipped.map(({ key }) => key),
    ...[...state.known.values()].flatMap(({ key, merged }) => (merged ? key : [])),
    ...duplicates.flatMap(({ local, itemId, decision }) => (decision === 'merge' && itemId ? local.key : [])),
  ]);
  const unmet = (decision: Decision, reason: string): string[] =>
    (choices[decision] ?? []).filter((key) => !met.has(key)).map((key) => `--${decision} ${key} ${reason}.`);
  return [
    ...unmet('skip', 'names no new duplicate'),
    ...unmet('merge', 'names no entry that could be merged into an item of yours'),
  ];
}

export function describeDuplicate({ verdict, original, itemId }: Duplicate): string {
  const other = original?.key || `item ${itemId}${original ? '' : ", on someone else's list"}`;
  return `${verdict === 'same' ? 'The' : 'Possibly the'} same paper as ${other}.`;
}

function chosenByFlag({ local, original, verdict }: Duplicate, choices: DuplicateChoices): Decision | undefined {
  const groups = original ? GROUPS.filter((group) => group === 'all' || group === verdict) : [];
  for (const name of [local.key, ...groups]) {
    const [decision, other] = DUPLICATE_DECISIONS.filter((each) => choices[each]?.includes(name));
    if (other) throw new Error(`Both --${decision} and --${other} were given for ${name}.`);
    if (decision) return decision;
  }
  return undefined;
}

async function chooseAtPrompt(duplicates: readonly Duplicate[]): Promise<void> {
  for (const [index, duplicate] of duplicates.entries()) {
    const { local, original } = duplicate;
    console.error(
      `\n(${index + 1}/${duplicates.length}) ${plainText(`${local.key}: ${describeDuplicate(duplicate)}`)}`,
    );
    console.error(`  new:      ${citation(local.record)}\n  earlier:  ${citation(original?.record ?? {})}`);
    let decision: Decision | undefined;
    while (!decision) {
      const answer =
        (await ask('[k]eep both, [s]kip it, [m]erge it, or keep [a]ll the rest? '))?.trim().toLowerCase() ?? 'a';
      if (answer === 'a') return;
      decision = DUPLICATE_DECISIONS.find((each) => each.startsWith(answer));
    }
    duplicate.decision = decision;
  }
}

function citation(record: BibRecord): string {
  const parts = [
    shortened(firstText(record, 'author', 'editor'), 60),
    shortened(fieldText(record, 'title'), 200),
    shortened(firstText(record, 'journal', 'booktitle', 'publisher'), 80),
    ...['year', 'pages', 'doi'].map((field) => fieldText(record, field)),
  ];
  return plainText(parts.filter(Boolean).join('. '));
}
