import { isStaff } from '../../repository/accounts/caller.ts';
import { endSignIn, randomToken } from '../../repository/accounts/sessions.ts';
import { Refusal } from '../../repository/refusal.ts';
import { orShowAgain } from '../forms/controls.ts';
import { type OpenVisit, type PageRoute, page, typed } from '../frame/page.ts';
import { ourPath, signInBrowser } from './sign-in-browser.ts';

const DAY_SECONDS = 86_400;

export const passwordPages: readonly PageRoute[] = [
  page('get', '/sign-in', 'anyone', (visit) =>
    visit.caller ? visit.go(ourPath(visit.query['next'])) : showSignIn(visit, visit.query['next']),
  ),

  page('post', '/sign-in', 'anyone', (visit) => {
    const { site, form, request } = visit;
    const signIn = async (): Promise<void> => {
      const credentials = {
        name: typed(visit, 'name'),
        password: form.get('password') ?? '',
        address: request.ip ?? '',
      };
      const caller = await site.authentication.signIn(credentials);
      if (!caller) throw new Refusal('forbidden', 'wrong_password', 'The name or password is wrong.');
      await signInBrowser(visit, caller.name);
      visit.go(ourPath(typed(visit, 'next')));
    };
    return orShowAgain(visit, signIn, (problem, status) => showSignIn(visit, typed(visit, 'next'), problem, status));
  }),

  page('post', '/sign-out', 'anyone', async (visit) => {
    const { site, context, request, response } = visit;
    await endSignIn(context, site.cookies.read(request, 'sign-in') ?? '');
    site.cookies.clear(response, 'sign-in');
    visit.go('/', 'You are signed out.');
  }),

  page('get', '/start', 'account', (visit) =>
    visit.go(visit.caller.role === 'admin' ? '/admin' : isStaff(visit.caller) ? '/review' : '/list'),
  ),
];

/** Sets a cookie for the form's CSRF token. Otherwise another site could sign the browser in to its own account. */
export function showSignIn(visit: OpenVisit, next: string | undefined, problem?: string, status?: number): void {
  const { site, request, response } = visit;
  if (!site.cookies.read(request, 'sign-in')) {
    response.locals.newBrowserKey = randomToken();
    site.cookies.write(response, 'sign-in', response.locals.newBrowserKey, DAY_SECONDS);
  }
  visit.show('sign-in', { next, problem, name: typed(visit, 'name'), provider: site.settings.openId?.label }, status);
}
