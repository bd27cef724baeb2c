import { relative } from 'node:path';
import { packagePath } from '../infra/package-path.ts';
import { type Offprint, type Roles, startOffprint } from './start-offprint.ts';

/** Runs the service until it is asked to stop, then lets the work in progress finish. */
export async function runService(roles: Roles): Promise<void> {
  const stopRequested = whenAskedToStop();
  const offprint = await startOffprint(process.env, roles);
  const { log, settings } = offprint.context;
  console.log(offprint.url ? greeting(offprint) : 'Offprint workers are running.');
  await stopRequested;
  log.info('stopping');
  // Whatever is cut off here is recovered at the next start, as after a crash.
  setTimeout(() => process.exit(1), settings.stopDelayMs + (settings.drainSeconds + 10) * 1000).unref();
  await offprint.stop();
}

function whenAskedToStop(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, () => resolve());
    // npm cannot forward a SIGKILL, so without this the process would outlive npm and keep the port.
    const parent = process.ppid;
    if (process.env['npm_lifecycle_event'] === 'start')
      setInterval(() => process.ppid !== parent && resolve(), 250).unref();
  });
}

function greeting({ url, adminPassword, context: { settings, urls } }: Offprint): string {
  const generated = settings.adminPassword === undefined ? adminPassword : undefined;
  const nearby = relative(process.cwd(), packagePath('examples/publications.bib'));
  const example = nearby.startsWith('..') ? packagePath('examples/publications.bib') : nearby;
  const lines = [
    `Offprint is running at ${url}${urls.base === url ? '' : `, known as ${urls.base}`}`,
    `Data folder: ${settings.dataFolder}`,
    generated && `Admin password (shown only this once): ${generated}`,
    '\nTry:',
    `  curl -u admin${generated ? `:${generated}` : ''} --data-binary '@${example}' '${url}/deposit-list?userid=ada@example.org'`,
  ];
  return lines.filter(Boolean).join('\n');
}
