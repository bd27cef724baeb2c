import { z } from 'zod';
import { type Caller, matchesPattern } from '../accounts/caller.ts';

const POLICIES = ['open', 'moderated', 'follow'] as const;
export type Policy = (typeof POLICIES)[number];

/** Names of collections, targets and sources appear in URLs and as OAI-PMH sets. */
export const resourceName = z
  .string()
  .regex(/^[A-Za-z0-9][\w.-]{0,63}$/, 'must be up to 64 letters, digits, dots, dashes or underscores');

const terms = z.array(z.string().trim().min(1).max(500)).max(5000);

export const collectionSchema = z.strictObject({
  name: resourceName,
  title: z.string().max(500),
  description: z.string().max(5000).describe('What belongs here; SWORD clients show it as the policy.'),
  policy: z.enum(POLICIES),
  target: z.string().nullable().describe('The target whose verdict a `follow` collection shows.'),
  is_default: z.boolean().describe('Where items go when a deposit names no collection.'),
  strict: z.boolean().describe('Refuse entries that lack a required field.'),
  depositors: terms.nullable().describe('The accounts that may add items, besides admins; null for all.'),
  review_changes: z.boolean().describe('Changes to accepted items wait for a moderator.'),
  review_withdrawals: z.boolean().describe('Withdrawals of accepted items wait for a moderator.'),
  fetch_pdflinks: z.boolean().describe('Fetch the file at each `pdflink`.'),
  categories: terms.describe('The categories that SWORD deposits may name; empty for any.'),
  primary_categories: terms,
});
export const newCollectionSchema = collectionSchema
  .partial()
  .required({ name: true })
  .extend({ policy: z.enum(POLICIES).default('open') });
export const collectionChangeSchema = collectionSchema.omit({ name: true }).partial();

export type Collection = Readonly<z.output<typeof collectionSchema>>;
export type NewCollection = z.output<typeof newCollectionSchema>;
export type CollectionChange = z.output<typeof collectionChangeSchema>;

export function mayDepositInto(caller: Caller, { depositors }: Collection): boolean {
  return caller.role === 'admin' || depositors === null || depositors.some((name) => matchesPattern(name, caller.name));
}
