import { capitalised } from './wording.ts';

type Tone = 'good' | 'busy' | 'waiting' | 'bad' | 'plain';

const TONES: Readonly<Record<Exclude<Tone, 'plain'>, readonly string[]>> = {
  good: ['accepted', 'published', 'created', 'reinstated', 'healthy', 'ok', 'idle', 'active'],
  busy: ['queued', 'sending', 'submitted', 'updated', 'harvesting', 'in_progress'],
  waiting: ['pending', 'held', 'unknown', 'paused', 'in_review', 'embargoed', 'duplicate'],
  bad: ['rejected', 'needs_attention', 'conflict', 'refused', 'failed', 'failing', 'down'],
};
const LABELS = new Map([
  ['unknown', 'Being checked'],
  ['idle', 'Up to date'],
  ['in_review', 'Change in review'],
  ['ok', 'Healthy'],
]);

/** The badge for the state of an item, delivery, target or source. It always has text as well as a colour. */
export function stateNamed(state: string): { label: string; tone: string } {
  const tone = Object.entries(TONES).find(([, states]) => states.includes(state))?.[0] ?? 'plain';
  return { label: LABELS.get(state) ?? capitalised(state), tone };
}
