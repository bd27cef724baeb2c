import type { DcStatement } from '../formats/dublin-core/statements.ts';
import { type JsonObject, type JsonValue, valueText } from '../record/record.ts';

/** Targets add values of their own to these, so each value merges as a field by itself. */
const SETS = /^(?:dc(?:terms)?:)?(?:identifier|relation)$/;

export function fieldsOfStatements(statements: readonly DcStatement[]): JsonObject {
  const fields = new Map<string, string[]>();
  for (const { term, value } of statements) {
    const name = SETS.test(term) ? `${term} ${value}` : term;
    if (value) fields.set(name, [...(fields.get(name) ?? []), value]);
  }
  return Object.fromEntries(fields);
}

export function statementsOfFields(fields: JsonObject): DcStatement[] {
  return Object.entries(fields).flatMap(([name, values]) =>
    ([values ?? []].flat() as JsonValue[]).map((value) => ({
      term: name.replace(/ .*/s, ''),
      value: valueText(value),
    })),
  );
}
