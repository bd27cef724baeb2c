import {
  type Account,
  accountChangeSchema,
  changeAccount,
  createAccount,
  deleteAccount,
  listAccounts,
  newAccountSchema,
  readAccount,
} from '../../repository/accounts/accounts.ts';
import type { Resource } from './resource-pages.ts';

const ROLE_CHOICES = [
  ['researcher', 'Researcher: keeps their own list'],
  ['client', 'Client: a program that acts for others'],
  ['moderator', 'Moderator: reviews and edits any item'],
  ['admin', 'Admin: may do everything'],
] as const;

export const accounts: Resource<Account> = {
  noun: 'account',
  deletion: 'It can no longer sign in. The items that it deposited stay.',
  settings: ({ site: { settings } }, account) => [
    ...(account
      ? []
      : [
          {
            name: 'name',
            label: 'Name',
            required: true,
            hint: "Usually an e-mail address. It is also the userid of the account's list.",
          },
        ]),
    {
      name: 'password',
      label: account ? 'New password' : 'Password',
      kind: 'password',
      required: !account && !settings.openId,
      hint: account
        ? 'Leave it blank to keep the current one.'
        : settings.openId && `Leave it blank for someone who signs in with ${settings.openId.label}.`,
    },
    { name: 'role', label: 'Role', kind: 'select', choices: ROLE_CHOICES },
    { name: 'email', label: 'Address for notices', blank: null },
    {
      name: 'acts_for',
      label: 'Acts for',
      kind: 'lines',
      hint: 'For a client: one pattern a line, such as *@example.edu.',
    },
  ],
  list: listAccounts,
  read: readAccount,
  create: (context, caller, values) =>
    createAccount(context, caller, newAccountSchema.partial({ password: true }).parse(values)),
  change: (context, caller, name, values) => changeAccount(context, caller, name, accountChangeSchema.parse(values)),
  remove: deleteAccount,
};
