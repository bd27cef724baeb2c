import { z } from 'zod';
import { StartError } from './start-error.ts';

export type Environment = Readonly<Record<string, string | undefined>>;

/** An empty variable counts as unset. Values are never repeated in the error, since some hold passwords. */
export function readSettings<Schema extends z.ZodType>(schema: Schema, environment: Environment): z.output<Schema> {
  const result = schema.safeParse(Object.fromEntries(Object.entries(environment).filter(([, value]) => value)));
  if (result.success) return result.data;
  const problems = result.error.issues.map((issue) => `${issue.path.join('.')} ${issue.message}`.trim());
  throw new StartError(`Bad setting: ${problems.join('; ')}.`);
}

export function wholeNumber(fallback: number, min = 1, max = Number.MAX_SAFE_INTEGER): z.ZodType<number> {
  const error = `must be a whole number ${max === Number.MAX_SAFE_INTEGER ? `of ${min} or more` : `from ${min} to ${max}`}`;
  return z.coerce.number({ error }).int({ error }).min(min, { error }).max(max, { error }).default(fallback);
}

export function urlWithScheme(...schemes: string[]): z.ZodType<string> {
  const prefixes = schemes.map((scheme) => `${scheme}://`);
  return z.string().refine((text) => prefixes.some((prefix) => text.startsWith(prefix)) && URL.canParse(text), {
    error: `must be a URL that starts with ${prefixes.join(' or ')}`,
  });
}

export function commaList(): z.ZodType<string[]> {
  return z
    .string()
    .transform((text) => text.split(/[\s,]+/).filter(Boolean))
    .default([]);
}
