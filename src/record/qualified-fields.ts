const QUALIFIED: ReadonlyMap<string, readonly string[]> = new Map([
  ['subtitle', ['title']],
  ['month', ['year']],
  ['day', ['year', 'month']],
  ['subtype', ['type']],
]);

/** The fields that must agree before this one is copied between records. A month is true only of its own year. */
export function fieldsQualifiedBy(field: string): readonly string[] {
  return QUALIFIED.get(field) ?? [];
}
