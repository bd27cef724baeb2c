import type { Generated } from 'kysely';
import type { JsonColumn } from '../tables.ts';

export type DecisionSide = 'staff' | 'both' | 'item' | 'other';
export type WorkRole = 'lead' | 'excluded';

declare module '../../infra/postgres/database.ts' {
  interface Tables {
    match_entries: { item_id: number; version: number; keys: JsonColumn<number[]> };
    match_keys: { key: number; item_id: number };
    duplicate_questions: { item_id: number; other_id: number; reason: string; holds_delivery: boolean };
    duplicate_decisions: {
      id: Generated<number>;
      item_id: number;
      other_id: number;
      verdict: 'same' | 'different';
      side: DecisionSide;
      actor: string;
      at: Generated<Date>;
    };
    work_roles: { item_id: number; role: WorkRole };
    regrouping: {
      only_row: Generated<boolean>;
      step: 'index' | 'group';
      after_id: number;
      done: number;
      items: number;
    };
  }
}
