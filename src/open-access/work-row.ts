import type { Insertable } from 'kysely';
import type { Delivery } from '../delivery/state/delivery.ts';
import { earliest, HOUR } from '../infra/backoff.ts';
import type { Tables } from '../infra/postgres/database.ts';
import { profileOf } from '../matching/profile.ts';
import { acceptedDate } from '../record/dates.ts';
import { fundingOf } from '../record/funding.ts';
import { genreOf } from '../record/genre.ts';
import type { BibRecord } from '../record/record.ts';
import { openContent } from '../repository/access.ts';
import { yearOf } from '../repository/search/lexemes.ts';
import { assessWork, depositedAt, isCounted, isStanding, type ReportedItem, targetStandings } from './assess-work.ts';
import { funderWords, reportedType } from './filter.ts';

export interface ReportedWork {
  readonly id: number;
  /** Oldest first. */
  readonly items: readonly ReportedItem[];
  readonly deliveries: readonly Delivery[];
}

type WorkRow = Required<Insertable<Tables['open_access_works']>>;

/** The work's row in the report. Nothing, if all its items are withdrawn, rejected or unfinished. */
export function workRow({ id, items, deliveries }: ReportedWork, now: Date): WorkRow | undefined {
  const counted = items.filter(isCounted);
  const described = publishedFirst(counted.length > 0 ? counted : items.filter(isStanding));
  const [lead] = described;
  if (!lead) return undefined;
  const records = described.map(({ record }) => record);
  const targets = targetStandings(items, deliveries);
  const { status, reason, opensAt } = assessWork(items, targets, now);
  const accepted = mostExactAcceptance(records);
  const deposited = dayOf(depositedAt(items));
  const funding = records.flatMap((record) => fundingOf(record));
  return {
    work_id: id,
    item_id: lead.id,
    // A paper that is in press has only the year of its acceptance.
    year: records.map(yearOf).find(Boolean) ?? (accepted ? Number(accepted.slice(0, 4)) : null),
    type: reportedType(genreOf(lead.record)),
    status,
    reason,
    embargo_until: dayOf(opensAt),
    date_accepted: accepted,
    date_deposited: deposited,
    days_to_deposit: accepted && deposited ? daysBetween(accepted, deposited) : null,
    changes_at: earliest(...counted.map((item) => openContent(item, now).filesOpenAt))?.toISOString() ?? null,
    funder_words: funderWords(funding),
    funders: JSON.stringify([...new Set(funding.map(({ funder, funder_id }) => funder || funder_id).filter(Boolean))]),
    targets: JSON.stringify(targets),
  };
}

/** A published article stands for the work, rather than its preprint. */
function publishedFirst(items: readonly ReportedItem[]): readonly ReportedItem[] {
  if (items.length < 2) return items;
  const preprints = items.filter(({ record }) => profileOf(record).isPreprint);
  return [...items.filter((item) => !preprints.includes(item)), ...preprints];
}

function mostExactAcceptance(records: readonly BibRecord[]): string | null {
  return records.map((record) => acceptedDate(record)).sort((a, b) => b.length - a.length)[0] || null;
}

/** A month or a year alone gives no number, since a guess could hide a missed deadline. */
function daysBetween(accepted: string, deposited: string): number | null {
  const isDay = accepted.length === deposited.length;
  return isDay ? Math.round((Date.parse(deposited) - Date.parse(accepted)) / (24 * HOUR)) : null;
}

function dayOf(moment: Date | undefined): string | null {
  return moment?.toISOString().slice(0, 10) ?? null;
}
