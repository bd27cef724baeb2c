import { listDamagedFiles, readFileChecks, requestFileCheck } from '../../preservation/file-checks.ts';
import { pageByName } from '../../repository/paging.ts';
import { type PageRoute, page } from '../frame/page.ts';

export const fileCheckPages: readonly PageRoute[] = [
  page('get', '/admin/files', 'admin', async ({ context, caller, query, show }) => {
    const [checks, damage] = await Promise.all([
      readFileChecks(context, caller),
      listDamagedFiles(context, caller, pageByName.parse(query)),
    ]);
    show('admin/files', { checks, ...damage });
  }),

  page('post', '/admin/files/check', 'admin', async ({ context, caller, go }) => {
    await requestFileCheck(context, caller);
    go('/admin/files', 'Every file is being checked.');
  }),
];
