import type { Database } from '../../infra/postgres/database.ts';
import { usesOf } from '../../preservation/file-checks.ts';
import { plainText } from '../remote/output.ts';

/** What a command has to say, to a person and to a program. */
export interface Outcome {
  readonly lines: readonly (string | false)[];
  readonly json: object;
  /** The work was done, but some file has no good copy. */
  readonly foundDamage: boolean;
}

/** "item 12, paper.pdf (9f86d0…)" */
export async function fileText(db: Database, sha256: string): Promise<string> {
  const uses = (await usesOf(db, sha256)).map(({ submissionid, name }) => `item ${submissionid}, ${plainText(name)}`);
  return `${uses.join('; ') || 'an upload or a proposed file'} (${sha256})`;
}
