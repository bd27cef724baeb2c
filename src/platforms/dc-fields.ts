import type { DcStatement } from '../formats/dublin-core/statements.ts';
import { isJsonObject, type JsonObject, type JsonValue, valueText } from '../record/record.ts';

/** Targets add values of their own to these, so each value merges as a field by itself. */
const SETS = /^(?:dc(?:terms)?:)?(?:identifier|relation)$/;

export function fieldsOfStatements(statements: readonly DcStatement[]): JsonObject {
  const fields = new Map<string, JsonValue[]>();
  for (const { term, value, attributes } of statements) {
    const name = SETS.test(term) ? `${term} ${value}` : term;
    if (value) fields.set(name, [...(fields.get(name) ?? []), attributes ? { value, attributes } : value]);
  }
  return Object.fromEntries(fields);
}

export function statementsOfFields(fields: JsonObject): DcStatement[] {
  return Object.entries(fields).flatMap(([name, values]) =>
    ([values ?? []].flat() as JsonValue[]).map((value) => ({
      term: name.replace(/ .*/s, ''),
      ...(isJsonObject(value) ? (value as Omit<DcStatement, 'term'>) : { value: valueText(value) }),
    })),
  );
}
