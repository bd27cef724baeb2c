import { pullBibliography } from './bibliography.ts';
import { pullEmLoader } from './em-loader.ts';
import { withEprintsXml } from './eprints-xml.ts';
import { pullFeed } from './feed.ts';
import { pullOaiPmh } from './oai-pmh.ts';
import type { Pull } from './pull.ts';

export interface SourceKind {
  readonly pull: Pull;
  /** Its ids are permanent, so a new title is a correction. A citation key, by contrast, may be reused. */
  readonly hasLastingIds: boolean;
  /** It speaks our own API: its ids are those that deliveries record, and its records say who may see their files. */
  readonly isPeer: boolean;
}

export const SOURCE_KIND_NAMES = ['oai-pmh', 'em-loader', 'bibliography', 'feed'] as const;
export type SourceKindName = (typeof SOURCE_KIND_NAMES)[number];

export const SOURCE_KINDS: Readonly<Record<SourceKindName, SourceKind>> = {
  'oai-pmh': { pull: withEprintsXml(pullOaiPmh), hasLastingIds: true, isPeer: false },
  'em-loader': { pull: pullEmLoader, hasLastingIds: true, isPeer: true },
  bibliography: { pull: pullBibliography, hasLastingIds: false, isPeer: false },
  feed: { pull: pullFeed, hasLastingIds: true, isPeer: false },
};
