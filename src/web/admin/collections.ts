import {
  type Collection,
  collectionChangeSchema,
  newCollectionSchema,
} from '../../repository/collections/collection.ts';
import {
  changeCollection,
  createCollection,
  deleteCollection,
  listCollections,
  readCollection,
} from '../../repository/collections/collections.ts';
import { grouped, NAME, type Setting } from '../forms/settings.ts';
import type { Resource } from './resource-pages.ts';
import { targetChoices } from './target-choices.ts';

const POLICY_CHOICES = [
  ['open', 'Open: accept at once'],
  ['moderated', 'Moderated: wait for a moderator'],
  ['follow', 'Follow: accept when a target publishes'],
] as const;

const RULES: Setting[] = [
  { name: 'is_default', label: 'Deposits that name no collection go here', kind: 'checkbox' },
  { name: 'strict', label: 'Refuse entries that lack a required field', kind: 'checkbox' },
  { name: 'review_changes', label: 'Changes to accepted items wait for a moderator', kind: 'checkbox' },
  { name: 'review_withdrawals', label: 'Withdrawals wait for a moderator', kind: 'checkbox' },
  { name: 'fetch_pdflinks', label: "Fetch the file at each entry's PDF address", kind: 'checkbox' },
  {
    name: 'depositors',
    label: 'Depositors',
    kind: 'lines',
    blank: null,
    hint: 'One account or pattern a line. Blank for everyone.',
  },
];
const CATEGORIES: Setting[] = [
  {
    name: 'categories',
    label: 'Categories',
    kind: 'lines',
    hint: 'Those that SWORD deposits may name, one a line. Blank for any.',
  },
  { name: 'primary_categories', label: 'Primary categories', kind: 'lines' },
];

export const collections: Resource<Collection> = {
  noun: 'collection',
  deletion: 'Only an empty collection can be deleted.',
  settings: async (visit, collection) => [
    ...(collection ? [] : [NAME]),
    { name: 'title', label: 'Title' },
    { name: 'policy', label: 'Policy', kind: 'select', choices: POLICY_CHOICES },
    {
      name: 'target',
      label: 'Target that it follows',
      kind: 'select',
      blank: null,
      choices: await targetChoices(visit, 'None'),
    },
    { name: 'description', label: 'What belongs here', kind: 'textarea' },
    ...grouped('Rules', RULES),
    ...grouped('Categories', CATEGORIES),
  ],
  list: listCollections,
  read: readCollection,
  create: (context, caller, values) => createCollection(context, caller, newCollectionSchema.parse(values)),
  change: (context, caller, name, values) =>
    changeCollection(context, caller, name, collectionChangeSchema.parse(values)),
  remove: deleteCollection,
};
