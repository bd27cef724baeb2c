import type { Database } from '../../infra/postgres/database.ts';
import { usesOf } from '../../preservation/file-checks.ts';
import { plainText } from '../remote/output.ts';

/** The result of a command: `lines` for people, and `json` for `--json`. */
export interface CommandReport {
  readonly lines: readonly (string | false)[];
  readonly json: object;
  /** The work was done, but some file has no good copy. */
  readonly foundDamage: boolean;
}

/** Returns text such as "item 12, paper.pdf (9f86d0…)". */
export async function fileText(db: Database, sha256: string): Promise<string> {
  const uses = (await usesOf(db, sha256)).map(({ submissionid, name }) => `item ${submissionid}, ${plainText(name)}`);
  return `${uses.join('; ') || 'an upload or a proposed file'} (${sha256})`;
}
