/** `stranger` is another researcher, and `other site` a client that acts for other people. */
export const ROLES = ['anonymous', 'stranger', 'other site', 'owner', 'own site', 'moderator', 'admin'] as const;
export type Role = (typeof ROLES)[number];

/** Who may use each route, on something of the owner's. A line is methods, then paths. */
export const ROUTE_TABLE: readonly { allowed: readonly Role[]; routes: string }[] = [
  {
    allowed: ROLES,
    routes: `
      GET / /search /reference /robots.txt /sitemap.xml /sitemap-:id.xml /feed.atom /openapi.json /healthz /readyz
      GET /researchers/:handle /researchers/:handle/embed /sign-in /.well-known/swordv3 /sword-app/status/:id/:token
      GET /records/:id /records/:id/export /records/:id/dc.xml /records/:id/marcxml.xml /records/:id/mets.xml /records/:id/mods.xml
      GET,POST /oai /sru`,
  },
  {
    // Any account, which sees only what is its own. A visitor can sign in too, with the cookie that the form sets.
    allowed: ['stranger', 'other site', 'owner', 'own site', 'moderator', 'admin'],
    routes: `
      GET /start /account /list/import /list/new /api/collections /api/collections/:name /api/deliveries
      POST /account/email /account/password /sign-in /sign-out
      GET,POST /api/webhooks
      GET /api/duplicates /api/duplicates/decisions /duplicates /duplicates/decisions
      GET /sword-app/servicedocument /sword2/servicedocument /sword3/service-document
      GET /sword-app/collections/:collection /sword2/collections/:collection /sword3/collections/:collection`,
  },
  {
    allowed: ['owner', 'own site', 'moderator', 'admin'],
    routes: `
      GET /fetch-list /list /list/export /api/items /api/items/:id/versions /items/:id/history
      GET /api/deliveries/:id /api/deliveries/:id/events
      GET,PATCH,DELETE /api/items/:id
      GET,PUT,PATCH,DELETE /api/items/:id/files/*name
      POST /api/items/:id/merge /items/:id/files/terms /api/duplicates /duplicates /duplicates/decisions
      GET,POST /duplicates/compare
      DELETE /api/duplicates/:id
      GET,POST /api/items/:id/conflicts /items/:id /list/share
      POST /api/items/:id/withdraw /api/items/:id/versions/:version/restore
      POST /items/:id/conflicts /items/:id/decision /items/:id/restore /items/:id/files /items/:id/files/fetch /items/:id/files/remove
      GET,PUT /sword-app/items/:id
      GET /sword-app/items/:id/media /sword-app/items/:id/files/*name /sword-app/items/:id/packages/:sha256
      GET,POST,PUT,DELETE /sword2/items/:id /sword2/items/:id/media /sword3/items/:id
      GET /sword2/items/:id/media.atom /sword2/items/:id/statement.atom /sword2/items/:id/statement.rdf
      GET,PUT,DELETE /sword2/items/:id/files/*name /sword3/items/:id/files/*name /sword3/items/:id/fileset /sword3/items/:id/metadata
      GET,DELETE /sword2/items/:id/packages/:sha256 /sword3/items/:id/packages/:sha256 /sword3/items/:id/references/:reference`,
  },
  {
    // A moderator curates, and deposits for nobody else.
    allowed: ['owner', 'own site', 'admin'],
    routes: `
      POST /deposit-list /list/new /list/import
      POST /sword-app/collections/:collection /sword2/collections/:collection /sword3/collections/:collection
      POST /sword3/service-document /sword3/staging`,
  },
  {
    allowed: ['owner', 'admin'],
    routes: `
      GET,PATCH /api/accounts/:name
      GET,PATCH,DELETE /api/webhooks/:id
      POST /api/webhooks/:id/test
      GET /account/data
      GET,POST /account/erase`,
  },
  {
    // What one account has begun to send.
    allowed: ['owner'],
    routes: `
      GET /sword-app/uploads/:upload /sword-app/uploads/:upload.atom
      GET,POST,DELETE /sword3/staging/:upload
      POST /list/import/confirm`,
  },
  {
    allowed: ['moderator', 'admin'],
    routes: `
      GET,POST /review
      GET /api/approvals /api/approvals/:id
      POST /api/approvals/:id/accept /api/approvals/:id/decline /review/copies/:id
      GET /api/status /api/status/activity /api/items/:id/work
      PUT /api/items/:id/role
      GET /api/open-access /api/open-access/works /reports/open-access /reports/open-access.csv
      POST /api/items/:id/accept /api/items/:id/reject /api/items/:id/reinstate`,
  },
  {
    allowed: ['admin'],
    routes: `
      GET /metrics /api/audit /api/file-checks/damage /api/sources/:name/problems
      GET,POST /api/accounts /api/sources /api/targets /api/file-checks
      DELETE /api/accounts/:name
      POST /api/collections /api/sources/:name/harvest /api/sources/:name/withdraw-missing
      PATCH,DELETE /api/collections/:name
      GET,PATCH,DELETE /api/sources/:name /api/targets/:name
      GET /api/targets/:name/preview/:id /api/targets/:name/preview/:id/:number
      POST /api/targets/check /api/targets/route-preview /api/targets/:name/backfill /api/targets/:name/check
      POST /api/targets/:name/pause /api/targets/:name/resume /api/targets/:name/retry
      POST /api/deliveries/:id/cancel /api/deliveries/:id/retry /api/deliveries/:id/settle
      GET,PUT,DELETE /api/targets/:name/criteria
      GET /api/targets/:name/criteria.csv /admin/targets/:name/criteria.csv /api/open-access/reminders/:owner
      GET,POST /api/open-access/reminders /reports/open-access/reminders /admin/move-list /admin/targets/:name/criteria
      POST /api/lists/move /admin/deliveries/:id/role /admin/targets/:name/criteria/save /admin/targets/:name/criteria/remove
      GET /admin /admin/accounts /admin/audit /admin/collections /admin/deliveries /admin/deliveries/:id /admin/files
      GET /admin/sources /admin/sword /admin/targets /admin/webhooks
      GET /admin/statistics /admin/statistics/deliveries.csv /admin/statistics/deposits.csv /admin/statistics/targets.csv
      GET,POST /admin/add/account /admin/add/collection /admin/add/source /admin/add/target /admin/add/webhook
      GET,POST /admin/accounts/:name /admin/collections/:name /admin/sources/:name /admin/targets/:name /admin/webhooks/:name /admin/sword/:name
      POST /admin/add/target/finish /admin/add/target/preview /admin/files/check /admin/accounts/:name/delete /admin/collections/:name/delete
      POST /admin/deliveries/:id/cancel /admin/deliveries/:id/retry /admin/deliveries/:id/settle
      POST /admin/sources/:name/delete /admin/sources/:name/harvest /admin/sources/:name/pause /admin/sources/:name/withdraw-missing
      POST /admin/targets/:name/backfill /admin/targets/:name/check /admin/targets/:name/delete /admin/targets/:name/pause
      POST /admin/targets/:name/preview /admin/targets/:name/retry
      POST /admin/webhooks/:name/delete /admin/webhooks/:name/pause /admin/webhooks/:name/test`,
  },
];

export const ROUTES = ROUTE_TABLE.flatMap(({ allowed, routes }) =>
  routes
    .trim()
    .split(/\s*\n\s*/)
    .map((line) => line.split(' '))
    .flatMap(([methods, ...paths]) =>
      methods!.split(',').flatMap((method) => paths.map((path) => ({ method, path, allowed }))),
    ),
);
