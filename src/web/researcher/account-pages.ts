import { pipeline } from 'node:stream/promises';
import { personalDataArchive } from '../../personal-data/download.ts';
import { erasePersonalData, erasureScopeOf } from '../../personal-data/erase.ts';
import { accountChangeSchema, changeAccount, readAccount } from '../../repository/accounts/accounts.ts';
import { foldName } from '../../repository/accounts/caller.ts';
import { hasPassword } from '../../repository/accounts/sessions.ts';
import { invalid } from '../../repository/refusal.ts';
import { orShowAgain } from '../forms/controls.ts';
import { type PageRoute, page, typed, type Visit } from '../frame/page.ts';
import { signInBrowser } from '../signing-in/sign-in-browser.ts';
import { listOwner } from './list-owner.ts';

export const accountPages: readonly PageRoute[] = [
  page('get', '/account', 'account', (visit) => showAccount(visit)),

  accountForm('email', async (visit) => {
    const change = accountChangeSchema.parse({ email: typed(visit, 'email') || null });
    await changeAccount(visit.context, visit.caller, visit.caller.name, change);
    return 'Saved.';
  }),

  accountForm('password', async (visit) => {
    const { site, context, caller, form, request } = visit;
    const credentials = { name: caller.name, password: form.get('current_password') ?? '', address: request.ip ?? '' };
    if ((await hasPassword(context, caller)) && !(await site.authentication.signIn(credentials)))
      throw invalid('The current password is wrong.');
    await changeAccount(context, caller, caller.name, accountChangeSchema.parse({ password: form.get('password') }));
    await signInBrowser(visit, caller.name);
    return 'The password is changed. Every other browser is signed out.';
  }),

  page('get', '/account/data', 'account', async (visit) => {
    const archive = await personalDataArchive(visit.context, visit.caller, listOwner(visit).userid);
    await pipeline(archive, visit.response.attachment('personal-data.zip').set('Cache-Control', 'no-store'));
  }),

  page('get', '/account/erase', 'account', (visit) => showErasure(visit)),

  page('post', '/account/erase', 'account', (visit) => {
    const owner = listOwner(visit);
    const erase = async (): Promise<void> => {
      if (foldName(typed(visit, 'confirmation')) !== owner.userid) throw invalid(`To confirm, type ${owner.userid}.`);
      const holdings = await erasePersonalData(visit.context, visit.caller, owner.userid);
      visit.show('researcher/erased', { holdings, ...(owner.isOwn && { caller: undefined }) });
    };
    return orShowAgain(visit, erase, (problem, status) => showErasure(visit, problem, status));
  }),
];

function accountForm(name: string, save: (visit: Visit) => Promise<string>): PageRoute {
  return page('post', `/account/${name}`, 'account', (visit) =>
    orShowAgain(
      visit,
      async () => visit.go('/account', await save(visit)),
      (problem, status) => showAccount(visit, problem, status),
    ),
  );
}

async function showAccount({ context, caller, form, show }: Visit, problem?: string, status?: number): Promise<void> {
  const [account, withPassword] = await Promise.all([
    readAccount(context, caller, caller.name),
    hasPassword(context, caller),
  ]);
  show('researcher/account', { account, withPassword, email: form.get('email') ?? account.email, problem }, status);
}

async function showErasure(visit: Visit, problem?: string, status?: number): Promise<void> {
  const owner = listOwner(visit);
  const holdings = await erasureScopeOf(visit.context, visit.caller, owner.userid);
  visit.show('researcher/erase', { owner, holdings, problem, days: visit.context.settings.changeLogDays }, status);
}
