import type { Generated } from 'kysely';
import type { DamageKind, StoreName } from './stores.ts';

declare module '../infra/postgres/database.ts' {
  interface Tables {
    file_checks: {
      only_row: Generated<boolean>;
      after_sha256: string | null;
      checked: Generated<number>;
      last_finished_at: Date | null;
      busy_until: Date | null;
      message: Generated<string>;
    };
    file_damage: {
      sha256: string;
      store: StoreName;
      problem: DamageKind;
      found_at: Generated<Date>;
      repaired_at: Date | null;
    };
    second_copies: { sha256: string };
  }
}
