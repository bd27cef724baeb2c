import { z } from 'zod';
import { type Caller, matchesPattern } from '../accounts/caller.ts';
import { inGroup, setting } from '../resource-settings.ts';

const POLICIES = ['open', 'moderated', 'follow'] as const;
export type Policy = (typeof POLICIES)[number];

/** Names of collections, targets and sources appear in URLs and as OAI-PMH sets. */
export const resourceName = z
  .string()
  .regex(/^[A-Za-z0-9][\w.-]{0,63}$/, 'must be up to 64 letters, digits, dots, dashes or underscores');

export const nameSetting = setting(resourceName, 'Name', {
  help: 'Letters, digits and dashes. It cannot be changed later.',
});

const terms = z.array(z.string().trim().min(1).max(500)).max(5000);

export const collectionSchema = z.strictObject({
  name: nameSetting,
  title: setting(z.string().max(500), 'Title'),
  policy: setting(z.enum(POLICIES), 'Policy', {
    choices: {
      open: 'Open: accept at once',
      moderated: 'Moderated: wait for a moderator',
      follow: 'Follow: accept when a target publishes',
    },
  }),
  target: setting(z.string().nullable(), 'Target that it follows', { refersTo: 'target' }),
  description: setting(z.string().max(5000), 'What belongs here', {
    kind: 'textarea',
    help: 'SWORD clients show this description as the policy.',
  }),
  ...inGroup('Rules', {
    is_default: setting(z.boolean(), 'Deposits that name no collection go here'),
    strict: setting(z.boolean(), 'Refuse entries that lack a required field'),
    review_changes: setting(z.boolean(), 'Changes to accepted items wait for a moderator'),
    review_withdrawals: setting(z.boolean(), 'Withdrawals wait for a moderator'),
    fetch_pdflinks: setting(z.boolean(), "Fetch the file at each entry's PDF address"),
    depositors: setting(terms.nullable(), 'Depositors', {
      help: 'The accounts or patterns that may add items, besides admins. If it is not set, everyone may.',
    }),
  }),
  ...inGroup('Categories', {
    categories: setting(terms, 'Categories', {
      help: 'The categories that SWORD deposits may name, or empty for any.',
    }),
    primary_categories: setting(terms, 'Primary categories'),
  }),
});
export const newCollectionSchema = collectionSchema
  .partial()
  .required({ name: true })
  .extend({ policy: collectionSchema.shape.policy.default('open') });
export const collectionChangeSchema = collectionSchema.omit({ name: true }).partial();

export type Collection = Readonly<z.output<typeof collectionSchema>>;
export type NewCollection = z.output<typeof newCollectionSchema>;
export type CollectionChange = z.output<typeof collectionChangeSchema>;

export function mayDepositInto(caller: Caller, { depositors }: Collection): boolean {
  return caller.role === 'admin' || depositors === null || depositors.some((name) => matchesPattern(name, caller.name));
}
