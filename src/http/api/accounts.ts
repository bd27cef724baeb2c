import { z } from 'zod';
import {
  type Account,
  type AccountChange,
  accountChangeSchema,
  accountSchema,
  changeAccount,
  createAccount,
  deleteAccount,
  listAccounts,
  type NewAccount,
  newAccountSchema,
  readAccount,
} from '../../repository/accounts/accounts.ts';
import { auditEventSchema, listAuditEvents } from '../../repository/audit.ts';
import { pageById } from '../../repository/paging.ts';
import { type Operation, operation, paged } from './operation.ts';
import { type AdminResource, NAME_KEY, resourceOperations } from './resource.ts';

export const accountResource: AdminResource<Account, NewAccount, AccountChange> = {
  noun: 'account',
  key: NAME_KEY,
  schemas: { row: accountSchema, create: newAccountSchema, change: accountChangeSchema },
  list: listAccounts,
  read: readAccount,
  create: createAccount,
  change: changeAccount,
  remove: deleteAccount,
};

export const accountOperations: readonly Operation[] = [
  ...resourceOperations(accountResource, ['list', 'create', 'remove'], {
    create: 'Create an account',
    read: 'Read an account: your own, or any as an admin',
    change: 'Change your own password or address, or any account as an admin',
    remove: 'Delete an account; its items stay',
  }),
  operation(
    {
      method: 'get',
      path: '/api/audit',
      role: 'admin',
      summary: 'List administrative actions and decisions, newest first',
      query: pageById,
      result: z.array(auditEventSchema),
    },
    async (call) => paged(call, await listAuditEvents(call.context, call.caller, call.query)),
  ),
];
