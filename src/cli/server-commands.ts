import type { Command } from 'commander';

/** Each command loads the server only when it runs, so that the client's commands start quickly. */
export function addServerCommands(program: Command): void {
  program
    .command('serve')
    .description('serve the API and the pages, and run the workers')
    .option('--no-workers', 'leave deliveries, harvests and other background work to `offprint worker`')
    .action(async ({ workers }: { workers: boolean }) =>
      (await import('./run-service.ts')).runService({ api: true, workers }),
    );
  program
    .command('worker')
    .description('run deliveries, harvests and other background work')
    .action(async () => (await import('./run-service.ts')).runService({ api: false, workers: true }));
  program
    .command('reset-password')
    .description('on the server: give an account a new password, and print it')
    .argument('[account]', 'whose password', 'admin')
    .action(async (account: string) => (await import('./recover-access.ts')).resetPassword(account));
  program
    .command('adopt-secret')
    .description(
      "on the server: go on with a new OFFPRINT_SECRET; targets' and sources' passwords must be entered again",
    )
    .action(async () => (await import('./recover-access.ts')).adoptSecret());
}
