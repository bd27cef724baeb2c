import { PLACES } from '../../formats/dspace/field-names.ts';
import { type DspaceMetadata, type FormInput, inputFor } from '../../formats/dspace/submission-form.ts';
import { writeDspace, type WrittenMetadata } from '../../formats/dspace/write-dspace.ts';
import { type JsonObject, valueText } from '../../record/record.ts';
import { underOneLicence } from '../file-terms.ts';
import type { OutgoingItem } from '../platform.ts';
import type { Options } from './options.ts';

/** DSpace and its curators add values of their own to these, so each value merges as a field by itself. */
const SETS = /^dc\.(identifier(\.other|\.uri)?|relation\.uri)$/;

/** The marker's field must be on the form for every type of item. */
export function markerField(inputs: readonly FormInput[], { marker_field }: Options): string | undefined {
  const forAllTypes = inputs.filter(({ types }) => types.length === 0);
  return (marker_field ? [marker_field] : PLACES.marker).find((field) => inputFor(forAllTypes, field));
}

/** The record as the form can hold it, then the target's field map, then the marker, which nothing replaces. */
export function itemMetadata(outgoing: OutgoingItem, inputs: readonly FormInput[], options: Options): WrittenMetadata {
  const localFields = Object.fromEntries(
    Object.entries(outgoing.localFields ?? {}).filter(([, list]) => list.length > 0),
  );
  const { metadata, kept } = writeDspace(underOneLicence(outgoing), inputs, localFields['dc.type']?.[0]);
  const all = { ...metadata, ...localFields };
  const field = markerField(inputs, options);
  if (field) all[field] = [...(all[field] ?? []), outgoing.marker];
  return { metadata: all, kept };
}

export function fieldsOfMetadata(metadata: DspaceMetadata): JsonObject {
  return Object.fromEntries(
    Object.entries(metadata).flatMap(([field, values]): [string, readonly string[]][] =>
      SETS.test(field) ? values.map((value) => [`${field} ${value}`, [value]]) : [[field, values]],
    ),
  );
}

/** All that each DSpace field with a change should now hold. One that should be cleared has no values. */
export function changedMetadata(merged: JsonObject, changed: readonly string[]): DspaceMetadata {
  const fieldOf = (name: string): string => name.replace(/ .*/s, '');
  const valuesOf = (field: string): string[] =>
    Object.entries(merged).flatMap(([name, values]) =>
      fieldOf(name) === field && Array.isArray(values) ? values.map(valueText) : [],
    );
  return Object.fromEntries(changed.map(fieldOf).map((field) => [field, valuesOf(field)]));
}
