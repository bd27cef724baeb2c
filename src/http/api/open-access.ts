import { z } from 'zod';
import { reportFilterSchema } from '../../open-access/filter.ts';
import { listedWorkSchema, listWorks, workListSchema } from '../../open-access/list-works.ts';
import {
  previewReminder,
  previewReminders,
  reminderSchema,
  remindersSchema,
  remindersSentSchema,
  sendReminders,
} from '../../open-access/reminders.ts';
import { readSummary, summarySchema } from '../../open-access/summary.ts';
import { operation, type Operation, paged } from './operation.ts';

const reminders = { path: '/api/open-access/reminders', role: 'admin' } as const;

export const openAccessOperations: readonly Operation[] = [
  operation(
    {
      method: 'get',
      path: '/api/open-access',
      role: 'staff',
      summary: 'Count the works that are open, embargoed, waiting or without a full text',
      query: reportFilterSchema,
      result: summarySchema,
    },
    ({ context, caller, query }) => readSummary(context, caller, query),
  ),
  operation(
    {
      method: 'get',
      path: '/api/open-access/works',
      role: 'staff',
      summary: 'List works, and say why each is or is not open',
      query: workListSchema,
      result: z.array(listedWorkSchema),
    },
    async (call) => paged(call, await listWorks(call.context, call.caller, call.query)),
  ),
  operation(
    {
      ...reminders,
      method: 'get',
      summary: 'List the people who have papers with no full text',
      query: reportFilterSchema,
      result: remindersSchema,
    },
    ({ context, caller, query }) => previewReminders(context, caller, query),
  ),
  operation(
    {
      ...reminders,
      method: 'get',
      path: `${reminders.path}/{owner}`,
      summary: 'Read the reminder that one person would get',
      params: z.object({ owner: reportFilterSchema.shape.owner.unwrap() }),
      query: reportFilterSchema.omit({ owner: true }),
      result: reminderSchema,
    },
    ({ context, caller, params, query }) => previewReminder(context, caller, { ...query, ...params }),
  ),
  operation(
    {
      ...reminders,
      method: 'post',
      summary: 'Send each of those people one reminder',
      // A filter that is misspelt or put in the query must be refused, or the mail would go to everyone.
      query: z.strictObject({}),
      body: reportFilterSchema.strict(),
      result: remindersSentSchema,
      status: 202,
    },
    ({ context, caller, body }) => sendReminders(context, caller, body),
  ),
];
