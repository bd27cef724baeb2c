/* Where the values of a target's field map go. What a platform has no place for is reported, and never dropped silently. */
import type { DcStatement } from '../formats/dublin-core/statements.ts';
import type { BibRecord } from '../record/record.ts';
import type { Endpoint, OutgoingItem, Platform } from './platform.ts';

export interface FieldPlaces {
  has(name: string): boolean;
  /** Completes "The field map can fill …". */
  readonly summary: string;
}

/** For each of a format's fields, the field of ours that it is written from. */
export type RecordSources = Readonly<Record<string, string>>;

export function placesNamed(names: readonly string[]): FieldPlaces {
  return { has: (name) => names.includes(name), summary: `only ${names.join(', ')}` };
}

/** Terms may be named with either prefix of Dublin Core, or with none. */
export function placesOfTerms(terms: readonly string[]): FieldPlaces {
  return { ...placesNamed(terms), has: (name) => terms.includes(termOf(name)) };
}

function termOf(name: string): string {
  return name.replace(/^dc(terms)?[:.]/, '');
}

/** The fields that have both values and a place. One with no values leaves what the platform would have sent. */
export function placedFields({ localFields = {} }: OutgoingItem, places: FieldPlaces): [string, readonly string[]][] {
  return Object.entries(localFields).filter(([name, values]) => values.length > 0 && places.has(name));
}

/** Puts the field map's values into the record's fields that the format is written from. */
export function withLocalValues(outgoing: OutgoingItem, sources: RecordSources): OutgoingItem {
  const replaced = placedFields(outgoing, placesNamed(Object.keys(sources))).flatMap(([name, values]): BibRecord[] => {
    const field = sources[name] ?? name;
    if (field === 'keywords') return [{ keywords: values }];
    return [{ [field]: values.join('; '), ...(field === 'title' && { subtitle: undefined }) }];
  });
  return { ...outgoing, record: Object.assign({}, outgoing.record, ...replaced) as BibRecord };
}

/** Replaces whole terms with the field map's values. The marker stays, because a lost deposit is found by it. */
export function withLocalTerms(
  statements: readonly DcStatement[],
  outgoing: OutgoingItem,
  places: FieldPlaces,
): DcStatement[] {
  const local = placedFields(outgoing, places).flatMap(([name, values]) =>
    values.map((value) => ({ term: termOf(name), value })),
  );
  const replaced = new Set(local.map(({ term }) => term));
  return [...statements.filter(({ term, value }) => !replaced.has(term) || value === outgoing.marker), ...local];
}

/**
 * Makes a platform name the mapped fields that it has no place for, in each delivery and in the connection test.
 * `placesFor` gets no item in the test.
 */
export function reportingUnplaced<Options>(
  placesFor: (to: Endpoint<Options>, outgoing?: OutgoingItem) => FieldPlaces,
  platform: Platform<Options>,
): Platform<Options> {
  return {
    ...platform,
    check(outgoing, to) {
      const { needs, unstored } = platform.check(outgoing, to);
      const places = placesFor(to, outgoing);
      const unplaced = Object.keys(outgoing.localFields ?? {}).filter((name) => !places.has(name));
      return { needs, unstored: [...unstored, ...unplaced.map((name) => `${name} (field map)`)] };
    },
    async testDeposit(to, localFields) {
      const { problems = [], advice = [] } = (await platform.testDeposit?.(to, localFields)) ?? {};
      const places = placesFor(to);
      const unplaced = localFields.filter((name) => !places.has(name));
      const problem = `The target has no place for ${unplaced.join(', ')}. The field map can fill ${places.summary}.`;
      return { problems: unplaced.length > 0 ? [...problems, problem] : problems, advice };
    },
  };
}
