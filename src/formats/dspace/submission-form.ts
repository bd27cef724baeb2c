/** An item's values by field, such as `dc.contributor.author`. */
export type DspaceMetadata = Readonly<Record<string, readonly string[]>>;

export interface Choice {
  readonly value: string;
  readonly display: string;
}

/** One input of a collection's submission form. */
export interface FormInput {
  /** The step of the submission that it is on. */
  readonly section: string;
  readonly label: string;
  /** More than one where the submitter picks a qualifier from a list. */
  readonly fields: readonly string[];
  readonly isRequired: boolean;
  readonly isRepeatable: boolean;
  /** The values of `dc.type` for which it is shown; empty for all. DSpace discards it on an item of another type. */
  readonly types: readonly string[];
  /** The list that its value comes from, where that was read. */
  readonly choices?: readonly Choice[];
}

export function inputsForType(inputs: readonly FormInput[], type = ''): FormInput[] {
  return inputs.filter(({ types }) => types.length === 0 || types.includes(type));
}

export function inputFor(inputs: readonly FormInput[], field: string): FormInput | undefined {
  return inputs.find(({ fields }) => fields.includes(field));
}
