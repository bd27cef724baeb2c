import { z } from 'zod';
import {
  damagedFileSchema,
  fileChecksSchema,
  listDamagedFiles,
  readFileChecks,
  requestFileCheck,
} from '../../preservation/file-checks.ts';
import { pageByName } from '../../repository/paging.ts';
import { operation, type Operation, paged } from './operation.ts';

const checks = { path: '/api/file-checks', role: 'admin', result: fileChecksSchema } as const;

export const preservationOperations: readonly Operation[] = [
  operation({ ...checks, method: 'get', summary: 'Read how the check of stored files stands' }, ({ context, caller }) =>
    readFileChecks(context, caller),
  ),
  operation({ ...checks, method: 'post', summary: 'Check every stored file now', status: 202 }, ({ context, caller }) =>
    requestFileCheck(context, caller),
  ),
  operation(
    {
      method: 'get',
      path: '/api/file-checks/damage',
      role: 'admin',
      summary: 'List damaged files, and those repaired lately',
      query: pageByName,
      result: z.array(damagedFileSchema),
    },
    async (call) => paged(call, await listDamagedFiles(call.context, call.caller, call.query)),
  ),
];
