import type { DepositStatus } from '../../client/entries.ts';
import type { Exchange } from './exchange.ts';
import type { ListFile, LocalEntry } from './list-file.ts';
import type { SidecarState } from './sync-state.ts';

/** One run of `offprint sync`. In a dry run, `state.save()` does nothing. */
export interface Sync {
  readonly file: ListFile;
  readonly state: SidecarState;
  readonly exchange: Exchange;
  readonly isDryRun: boolean;
  /** The latest answer for each entry that was sent. */
  readonly statuses: Map<LocalEntry, DepositStatus>;
}
