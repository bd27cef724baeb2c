import { type BibRecord, fieldText } from './record.ts';

export const VISIBILITIES = ['public', 'restricted', 'private'] as const;
export type Visibility = (typeof VISIBILITIES)[number];

/** Fields that `""` does not clear, so that a client which blanks what it does not know opens nothing. */
export const ACCESS_FIELDS: readonly string[] = ['visibility', 'embargo_until'];

export function parseVisibility(text: string): Visibility | undefined {
  return VISIBILITIES.find((visibility) => visibility === text.toLowerCase());
}

/** A real calendar day written `YYYY-MM-DD`, perhaps with a time after it. */
export function parseEmbargo(text: string): Date | undefined {
  if (!text) return undefined;
  const day = /^(\d{4}-\d\d-\d\d)(?:[T ]\d\d:\d\d[\d:.]*(?:Z|[+-]\d\d:?\d\d)?)?$/.exec(text)?.[1];
  const date = new Date(`${day}T00:00:00Z`);
  return day && !Number.isNaN(date.getTime()) && date.toISOString().startsWith(day) ? date : undefined;
}

export function visibilityOf(record: BibRecord): Visibility {
  return parseVisibility(fieldText(record, 'visibility') || 'public') ?? 'private';
}

/** When the files open (midnight UTC), if they are still closed at `now`. */
export function embargoEnd(record: BibRecord, now: Date): Date | undefined {
  const end = parseEmbargo(fieldText(record, 'embargo_until'));
  return end && end > now ? end : undefined;
}
