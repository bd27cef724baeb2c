import { createWriteStream } from 'node:fs';
import { mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import type { DepositPreview } from '../../delivery/reports/previews.ts';
import { plainText, printJson } from '../remote/output.ts';
import { connect, remoteCommand, type RemoteOptions } from '../remote/remote-command.ts';
import { apiPath } from '../remote/resource-commands.ts';

export function addPreviewCommand(group: Command): void {
  remoteCommand(group, 'preview <item> <target>', 'write the exact packages that a deposit would send; sends nothing')
    .option('--out <folder>', 'where to write them (default: preview-<item>-<target>)')
    .action(preview);
}

async function preview(item: string, target: string, options: RemoteOptions & { out?: string }): Promise<void> {
  const connection = await connect(options);
  const path = apiPath('targets', target, 'preview', item);
  const { body } = await connection.request<DepositPreview>('GET', path);
  const folder = options.out ?? `preview-${item}-${target}`;
  // Files are numbered in the order of sending. A depositor chose the name, so it must not escape the folder.
  const packages = body.packages.map((one, index) => ({
    ...one,
    file: join(folder, `${index + 1}-${one.name.replace(/[^\p{L}\p{N}._-]+/gu, '_')}`),
  }));
  for (const [index, { file }] of packages.entries()) {
    await mkdir(folder, { recursive: true });
    await pipeline(await connection.download(`${path}/${index + 1}`), createWriteStream(file)).catch(
      async (error: unknown) => {
        await rm(file, { force: true });
        throw error;
      },
    );
  }
  if (options.json) printJson({ ...body, packages });
  else {
    const lines = [
      ...packages.flatMap(({ file, media_type, size, headers }) => [
        `${file} (${media_type}, ${size} bytes)`,
        ...Object.entries(headers).map(([name, value]) => `  ${name}: ${value}`),
      ]),
      ...(body.unstored.length > 0 ? [`The target cannot store: ${body.unstored.join(', ')}`] : []),
      ...body.obstacles.map((obstacle) => `It would not be sent now. ${obstacle}`),
    ];
    console.log(lines.map(plainText).join('\n'));
  }
  if (packages.length === 0) process.exitCode = 1;
}
