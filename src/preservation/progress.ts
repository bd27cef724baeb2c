export interface TaskProgress {
  /** Such as "Copying files". */
  readonly doing: string;
  readonly done: number;
  readonly total?: number;
  readonly unit: 'bytes' | 'files';
}

/** Called often; whoever shows it chooses how often to. */
export type OnProgress = (progress: TaskProgress) => void;
