import { z } from 'zod';
import {
  accountChangeSchema,
  accountSchema,
  changeAccount,
  createAccount,
  deleteAccount,
  listAccounts,
  newAccountSchema,
  readAccount,
} from '../../repository/accounts/accounts.ts';
import { auditEventSchema, listAuditEvents } from '../../repository/audit.ts';
import { pageById, pageByName } from '../../repository/paging.ts';
import { byName, operation, type Operation, paged } from './operation.ts';

const all = { path: '/api/accounts', role: 'admin' } as const;
const one = { path: '/api/accounts/{name}', params: byName };

export const accountOperations: readonly Operation[] = [
  operation(
    { ...all, method: 'get', summary: 'List accounts', query: pageByName, result: z.array(accountSchema) },
    async (call) => paged(call, await listAccounts(call.context, call.caller, call.query)),
  ),
  operation(
    {
      ...all,
      method: 'post',
      summary: 'Create an account',
      body: newAccountSchema,
      result: accountSchema,
      status: 201,
    },
    ({ context, caller, body }) => createAccount(context, caller, body),
  ),
  operation(
    { ...one, method: 'get', summary: 'Read an account: your own, or any as an admin', result: accountSchema },
    ({ context, caller, params }) => readAccount(context, caller, params.name),
  ),
  operation(
    {
      ...one,
      method: 'patch',
      summary: 'Change your own password or address, or any account as an admin',
      body: accountChangeSchema,
      result: accountSchema,
    },
    ({ context, caller, params, body }) => changeAccount(context, caller, params.name, body),
  ),
  operation(
    { ...one, method: 'delete', role: 'admin', summary: 'Delete an account; its items stay' },
    ({ context, caller, params }) => deleteAccount(context, caller, params.name),
  ),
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
