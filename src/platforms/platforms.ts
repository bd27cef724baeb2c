import { z } from 'zod';
import type { JsonObject } from '../record/record.ts';
import { discoverAtom } from '../sword-client/service-document.ts';
import { arxiv } from './arxiv/arxiv.ts';
import { dataverse } from './dataverse/dataverse.ts';
import { dspaceRest } from './dspace-rest/dspace-rest.ts';
import { dspace } from './dspace/dspace.ts';
import { emLoader } from './em-loader/em-loader.ts';
import { eprints } from './eprints/eprints.ts';
import { fedora } from './fedora.ts';
import { hal } from './hal/hal.ts';
import { intralibrary } from './intralibrary.ts';
import { invenio } from './invenio/invenio.ts';
import { ojs } from './ojs.ts';
import type { Platform } from './platform.ts';
import { sword1 } from './sword1.ts';
import { sword2 } from './sword2.ts';
import { sword3 } from './sword3.ts';
import { weko } from './weko.ts';

const PLATFORMS = {
  eprints,
  dspace,
  'dspace-rest': dspaceRest,
  arxiv,
  hal,
  dataverse,
  invenio,
  fedora,
  intralibrary,
  ojs,
  weko,
  sword1,
  sword2,
  sword3,
  'em-loader': emLoader,
} satisfies Record<string, Platform>;

export type PlatformName = keyof typeof PLATFORMS;
export const PLATFORM_NAMES = Object.keys(PLATFORMS) as [PlatformName, ...PlatformName[]];

const DEFAULTS: Required<Pick<Platform, 'options' | 'discover'>> = {
  options: z.object({}),
  discover: ({ url }, wire) => discoverAtom(url, wire),
};

export function platformNamed(name: string): Platform & typeof DEFAULTS {
  if (!Object.hasOwn(PLATFORMS, name))
    throw new Error(`There is no platform "${name}". Choose from ${PLATFORM_NAMES.join(', ')}.`);
  const platform: Platform = PLATFORMS[name as PlatformName];
  return {
    ...DEFAULTS,
    ...platform,
    /** What a platform is never shown is not stored there either. */
    check(outgoing, to) {
      const { needs, unstored } = platform.check(outgoing, to);
      return { needs, unstored: [...unstored, ...(outgoing.withheld ?? [])] };
    },
  };
}

export interface Capabilities {
  readonly needsEmails: boolean;
  readonly onBehalfOf: boolean;
  readonly looksUp: boolean;
  readonly polls: boolean;
  readonly updates: boolean;

  readonly withdraws: boolean;
  readonly readsRecords: boolean;
  readonly sendsClosedFiles: boolean;
  /** 1 where each item needs its own request. */
  readonly batchSize: number;
}

export function capabilitiesOf(name: string): Capabilities {
  const platform = platformNamed(name);
  return {
    needsEmails: platform.needsEmails ?? false,
    onBehalfOf: 'ownerHeaders' in platform || 'listOwner' in platform,
    looksUp: 'list' in platform,
    polls: 'poll' in platform,
    updates: 'editor' in platform || 'replace' in platform,

    withdraws: 'withdraw' in platform,
    readsRecords: 'readRecord' in platform,
    sendsClosedFiles: 'closedFiles' in platform,
    batchSize: platform.batches?.size ?? 1,
  };
}

/** How many deposits the target takes in a day, for a platform that has the option `submissions_per_day`. */
export function dailyLimitOf(name: string, options: JsonObject): number | undefined {
  const schema: unknown = platformNamed(name).options.shape['submissions_per_day'];
  return schema instanceof z.ZodType ? Number(schema.parse(options['submissions_per_day'])) : undefined;
}

const UPDATE_MODES = ['merge', 'overwrite', 'off'] as const;

export interface CommonOptions {
  readonly on_behalf_of: boolean;
  readonly updates: (typeof UPDATE_MODES)[number];
}

/** A target's `options`: the platform's own and the common ones. A misspelt name is refused. */
export function optionsSchema(name: string): z.ZodType<CommonOptions> {
  const mayActForOthers = (wanted: boolean): boolean => !wanted || capabilitiesOf(name).onBehalfOf;
  return z.strictObject({
    ...platformNamed(name).options.shape,
    on_behalf_of: z.boolean().refine(mayActForOthers, `${name} takes no deposits on behalf of others`).default(false),
    updates: z.enum(UPDATE_MODES).default('merge'),
  });
}
