import type { Generated } from 'kysely';
import type { Holding } from './holding.ts';

declare module '../../infra/postgres/database.ts' {
  interface Tables {
    holdings: Holding & { id: Generated<number>; target: string; digest: string; pass: number };
    holding_keys: { key: number; holding_id: number };
    holding_decisions: {
      id: Generated<number>;
      item_id: number;
      item_version: number;
      target: string;
      remote_id: string;
      verdict: 'same' | 'different';
      by_staff: boolean;
      actor: string;
      at: Generated<Date>;
    };
  }
}
