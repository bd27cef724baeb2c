import { z } from 'zod';
import type { JsonValue } from '../record/record.ts';

/** What a schema cannot say about a setting. */
export interface SettingMetadata {
  readonly label: string;
  /** Shown in `/openapi.json`, in `--help` and under the form control. Without it, the first two show the label. */
  readonly help?: string;
  /** The heading that the form puts it under; see `inGroup`. */
  readonly group?: string;
  /** For a string that needs more than a one-line input. A `secret` is never shown or given as an argument. */
  readonly kind?: 'secret' | 'textarea';
  /** A label for each value of an enum. */
  readonly choices?: Readonly<Record<string, string>>;
  /** The value is the name of another resource, so the form offers those that exist. */
  readonly refersTo?: 'collection' | 'target';
  /** The value that the form for a new resource starts with. */
  readonly initial?: JsonValue;
  readonly isWide?: boolean;
}

/** One property of an admin resource. The command line makes a flag of it, and the web pages a form control. */
export interface Setting extends Partial<Omit<SettingMetadata, 'kind'>> {
  readonly name: string;
  readonly kind?: 'text' | 'textarea' | 'secret' | 'number' | 'boolean' | 'list' | 'json';
  readonly nullable?: boolean;
  readonly required?: boolean;
}

// Zod's global registry would copy all of this into the OpenAPI document.
const registry = z.registry<object>();

/** Attaches a label and other metadata to the schema of one setting. */
export function setting<Schema extends z.ZodType>(
  schema: Schema,
  label: string,
  more: Omit<SettingMetadata, 'label'> = {},
): Schema {
  const described = schema.describe(more.help ?? label);
  registry.add(described, { label, ...more });
  return described;
}

/** Puts settings under one heading of the form. */
export function inGroup<Shape extends Record<string, z.ZodType>>(group: string, shape: Shape): Shape {
  for (const schema of Object.values(shape)) registry.add(schema, { ...registry.get(schema), group });
  return shape;
}

export function settingsOf({ shape }: Pick<z.ZodObject, 'shape'>): Setting[] {
  return Object.entries<z.ZodType>(shape).map(([name, schema]) => {
    const layers = layersOf(schema);
    const inner = layers.at(-1) ?? schema;
    const metadata = layers.map((layer) => registry.get(layer)).find(Boolean);
    return {
      name,
      kind: kindOf(inner),
      nullable: layers.some((layer) => layer instanceof z.ZodNullable),
      required: !schema.safeParse(undefined).success,
      choices: inner instanceof z.ZodEnum ? Object.fromEntries(inner.options.map((one) => [one, `${one}`])) : undefined,
      ...(metadata ?? { help: layers.find((layer) => layer.description)?.description }),
    };
  });
}

/** Returns the schema, followed by each one that it wraps with `optional()`, `nullable()` or `default()`. */
function layersOf(schema: z.ZodType): z.ZodType[] {
  return 'innerType' in schema.def ? [schema, ...layersOf(schema.def.innerType as z.ZodType)] : [schema];
}

function kindOf(schema: z.core.$ZodType): Setting['kind'] {
  const { def } = (schema as z.core.$ZodTypes)._zod;
  if (def.type === 'number' || def.type === 'boolean') return def.type;
  if (def.type === 'string' || def.type === 'enum') return 'text';
  if (def.type === 'array') return kindOf(def.element) === 'text' ? 'list' : 'json';
  if (def.type !== 'union') return 'json';
  const kinds = def.options.map(kindOf);
  if (kinds.some((kind) => kind !== 'text' && kind !== 'list')) return 'json';
  return kinds.includes('list') ? 'list' : 'text';
}
