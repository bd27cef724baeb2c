import { listAuditEvents } from '../../repository/audit.ts';
import { pageById } from '../../repository/paging.ts';
import { type PageRoute, page } from '../frame/page.ts';

export const auditPage: PageRoute = page('get', '/admin/audit', 'admin', async ({ context, caller, query, show }) =>
  show('admin/audit', await listAuditEvents(context, caller, pageById.parse(query))),
);
