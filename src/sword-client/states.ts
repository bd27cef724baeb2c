import { lastSegment } from './statement.ts';

export type DepositState = 'in_progress' | 'in_review' | 'published' | 'rejected' | 'withdrawn';

/** SWORD 2 leaves state URIs to each server. These are the last words of the ones in use, and of SWORD 3's. */
const NAMES: Readonly<Record<DepositState, readonly string[]>> = {
  in_progress: ['inprogress', 'inbox', 'draft'],
  in_review: ['inreview', 'inworkflow', 'buffer', 'pending', 'submitted'],
  published: ['archived', 'archive', 'published', 'ingested'],
  rejected: ['rejected'],
  withdrawn: ['withdrawn', 'deleted', 'deletion'],
};

/** The first of these states that is familiar, with the server's description of it. */
export function knownState(states: readonly { term: string; text: string }[]): { state?: DepositState; text: string } {
  for (const { term, text } of states) {
    const name = lastSegment(term)
      .toLowerCase()
      .replace(/[^a-z]/g, '');
    const state = (Object.keys(NAMES) as DepositState[]).find((known) => NAMES[known].includes(name));
    if (state) return { state, text };
  }
  return { text: states[0]?.text ?? '' };
}
