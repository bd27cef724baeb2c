import { accountResource } from '../../http/api/accounts.ts';
import { type Account, newAccountSchema } from '../../repository/accounts/accounts.ts';
import type { ResourceView } from './resource-pages.ts';

// The form, unlike the API, can add an account that signs in only through OpenID Connect.
const create = newAccountSchema.partial({ password: true });

export const accounts: ResourceView<Account> = {
  resource: { ...accountResource, schemas: { ...accountResource.schemas, create } },
  deletion: 'It can no longer sign in. The items that it deposited stay.',
  adjust(control, account, { site }) {
    if (control.name !== 'password') return control;
    if (account) return { ...control, label: 'New password' };
    const { openId } = site.settings;
    return {
      ...control,
      required: !openId,
      hint: openId && `Leave it blank for someone who signs in with ${openId.label}.`,
    };
  },
};
