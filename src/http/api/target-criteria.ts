import { promisify } from 'node:util';
import express, { type Request, type Response } from 'express';
import { z } from 'zod';
import { type Criteria, criteriaSchema } from '../../delivery/routing/criteria.ts';
import {
  type CriteriaSheet,
  LARGEST_SHEET_BYTES,
  readCriteriaSheet,
  writeCriteriaSheet,
} from '../../delivery/targets/criteria-sheet.ts';
import {
  criteriaUploadSchema,
  readCriteria,
  removeCriteria,
  uploadCriteria,
} from '../../delivery/targets/target-criteria.ts';
import { listOptionsSchema } from '../../formats/read-list.ts';
import { runYielding } from '../../infra/event-loop.ts';
import { byName, type Operation, operation } from './operation.ts';

const criteria = { path: '/api/targets/{name}/criteria', role: 'admin', params: byName } as const;
const readJson = promisify(express.json({ limit: 2 * LARGEST_SHEET_BYTES }));
const readBytes = promisify(express.raw({ type: () => true, limit: LARGEST_SHEET_BYTES }));

export const criteriaOperations: readonly Operation[] = [
  operation(
    { ...criteria, method: 'get', summary: "Read a target's criteria", result: criteriaSchema },
    ({ context, caller, params }) => readCriteria(context, caller, params.name),
  ),
  operation(
    {
      ...criteria,
      method: 'get',
      path: `${criteria.path}.csv`,
      summary: "Download a target's criteria as a spreadsheet",
      result: z.unknown().describe('CSV.'),
    },
    async ({ context, caller, params, response }) =>
      sendCriteriaSheet(response, params.name, await readCriteria(context, caller, params.name)),
  ),
  operation(
    {
      ...criteria,
      method: 'put',
      summary: "Replace a target's criteria with the body: a CSV or TSV file, or JSON as it is read",
      query: z.object({ dry_run: z.stringbool().optional(), encoding: listOptionsSchema.shape.encoding }),
      result: criteriaUploadSchema,
    },
    async ({ context, caller, params, query, request, response }) => {
      const sheet = await sheetIn(request, response, query.encoding);
      return uploadCriteria(context, caller, params.name, sheet, { isDryRun: query.dry_run });
    },
  ),
  operation({ ...criteria, method: 'delete', summary: "Remove a target's criteria" }, ({ context, caller, params }) =>
    removeCriteria(context, caller, params.name),
  ),
];

export function sendCriteriaSheet(response: Response, target: string, stored: Criteria): void {
  response.attachment(`${target}-criteria.csv`).set('Cache-Control', 'no-store').send(writeCriteriaSheet(stored));
}

async function sheetIn(request: Request, response: Response, encoding: string | undefined): Promise<CriteriaSheet> {
  if (request.is('json')) {
    await readJson(request, response);
    return { criteria: criteriaSchema.parse(request.body), warnings: [] };
  }
  await readBytes(request, response);
  return runYielding(readCriteriaSheet((request.body as Buffer | undefined) ?? Buffer.alloc(0), encoding));
}
