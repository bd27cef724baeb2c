import { createApp } from '../../../src/http/app.ts';
import { SWORD1 } from '../../../src/sword-server/routes/sword1.ts';
import { SWORD2 } from '../../../src/sword-server/routes/sword2.ts';
import { SWORD3 } from '../../../src/sword-server/routes/sword3.ts';
import type { Context } from '../../../src/repository/context.ts';
import { ROOTS } from '../../../src/sword-server/documents/site.ts';
import { swordRoutes } from '../../../src/sword-server/routes/routes.ts';
import { createPages } from '../../../src/web/pages.ts';

/** SWORD's routes take every method, and pick the handler from these. */
const RESOURCES = { [ROOTS[1]]: SWORD1, [ROOTS[2]]: SWORD2, [ROOTS[3]]: SWORD3 };

/** As "GET /api/items/:id", read from Express itself. */
export function servedRoutes(context: Context): string[] {
  return [...new Set(routesOf(createApp(context, { createPages, swordRoutes }).router, ''))].sort();
}

function routesOf(router: any, root: string): string[] {
  return router.stack.flatMap((layer: any) => {
    if (layer.handle.stack) {
      // Express keeps no text of the path at which a router is mounted.
      const mount = layer.slash ? '' : Object.keys(RESOURCES).find((path) => layer.match(path));
      if (mount === undefined) throw new Error('A router is mounted at a path that this test does not know.');
      return routesOf(layer.handle, root + mount);
    }
    if (!layer.route) return [];
    const { path, methods } = layer.route;
    const taken = methods._all ? (RESOURCES[root]?.[path] ?? { get: true }) : methods;
    return Object.keys(taken).map((method) => `${method.toUpperCase()} ${root}${path}`);
  });
}
