import { accounts } from './admin/accounts.ts';
import { addTargetPages } from './admin/add-target-pages.ts';
import { auditPage } from './admin/audit-page.ts';
import { collections } from './admin/collections.ts';
import { dashboardPage } from './admin/dashboard-page.ts';
import { deliveryPages } from './admin/delivery-pages.ts';
import { fileCheckPages } from './admin/file-check-pages.ts';
import { openAccessPages } from './admin/open-access-pages.ts';
import { resourcePages } from './admin/resource-pages.ts';
import { sources } from './admin/sources.ts';
import { statisticsPages } from './admin/statistics-pages.ts';
import { swordClientPages } from './admin/sword-client-pages.ts';
import { targetPages } from './admin/target-pages.ts';
import { webhooks } from './admin/webhooks.ts';
import type { PageRoute } from './frame/page.ts';
import { reviewPages } from './moderator/review-pages.ts';
import { browsingPages } from './reader/browsing-pages.ts';
import { landingPages } from './reader/landing-pages.ts';
import { referencePage } from './reader/reference-page.ts';
import { sitemapPages } from './reader/sitemap-pages.ts';
import { accountPages } from './researcher/account-pages.ts';
import { duplicatePages } from './researcher/duplicate-pages.ts';
import { filePages } from './researcher/file-pages.ts';
import { importPages } from './researcher/import-pages.ts';
import { itemPages } from './researcher/item-pages.ts';
import { listPages } from './researcher/list-pages.ts';
import { passwordPages } from './signing-in/password-pages.ts';

/** All pages except those of OpenID Connect, which exist only when it is configured. */
export const PAGES: readonly PageRoute[] = [
  ...browsingPages,
  ...landingPages,
  ...sitemapPages,
  referencePage,
  ...passwordPages,
  ...listPages,
  ...importPages,
  ...itemPages,
  ...filePages,
  ...accountPages,
  ...duplicatePages,
  ...reviewPages,
  ...openAccessPages,
  dashboardPage,
  ...statisticsPages,
  ...deliveryPages,
  ...addTargetPages,
  ...targetPages,
  ...resourcePages(webhooks),
  ...resourcePages(sources),
  ...resourcePages(collections),
  ...resourcePages(accounts),
  ...fileCheckPages,
  ...swordClientPages,
  auditPage,
];
