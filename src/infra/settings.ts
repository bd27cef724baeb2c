import { resolve } from 'node:path';
import envPaths from 'env-paths';
import { z } from 'zod';
import { commaList, type Environment, readSettings, urlWithScheme, wholeNumber } from './read-settings.ts';

const MiB = 2 ** 20;
const GiB = 2 ** 30;
const LOG_LEVELS = ['silent', 'error', 'warn', 'info', 'debug'] as const;

const schema = z
  .object({
    PORT: wholeNumber(8080, 0, 65_535),
    HOST: z.string().default('127.0.0.1'),
    OFFPRINT_URL: urlWithScheme('http', 'https')
      .refine((url) => !/[?#]/.test(url), { error: 'must have no query or fragment' })
      .optional(),
    OFFPRINT_NAME: z.string().default('Offprint'),
    OFFPRINT_DATA: z.string().optional(),
    DATABASE_URL: urlWithScheme('postgres', 'postgresql').optional(),
    REDIS_URL: urlWithScheme('redis', 'rediss').optional(),
    OFFPRINT_SECRET: z.string().optional(),
    OFFPRINT_ADMIN_PASSWORD: z.string().optional(),
    OFFPRINT_LOG_LEVEL: z.enum(LOG_LEVELS, { error: `must be one of ${LOG_LEVELS.join(', ')}` }).default('info'),
    OFFPRINT_TRUSTED_PROXIES: commaList(),
    OFFPRINT_ALLOWED_HOSTS: commaList(),
    OFFPRINT_DATABASE_CONNECTIONS: wholeNumber(20, 4),
    OFFPRINT_DRAIN_SECONDS: wholeNumber(30),
    OFFPRINT_STOP_DELAY_MS: wholeNumber(250, 0, 600_000),
    OFFPRINT_IDLE_SECONDS: wholeNumber(120),
    OFFPRINT_CHANGE_LOG_DAYS: wholeNumber(90),
    OFFPRINT_AUDIT_DAYS: wholeNumber(730),
    OFFPRINT_MAX_LIST_ENTRIES: wholeNumber(100_000),
    OFFPRINT_MAX_LIST_BYTES: wholeNumber(128 * MiB, 1, 500 * MiB),
    OFFPRINT_MAX_ENTRY_BYTES: wholeNumber(2 * MiB),
    OFFPRINT_MAX_DEPTH: wholeNumber(64, 4, 1000),
    OFFPRINT_MAX_FILE_BYTES: wholeNumber(10 * GiB),
    OFFPRINT_MAX_PACKAGE_FILES: wholeNumber(10_000),
    OFFPRINT_MAX_UNPACKED_BYTES: wholeNumber(10 * GiB),
    OFFPRINT_MAX_FAILED_SIGN_INS: wholeNumber(10),
    OFFPRINT_FAILED_SIGN_IN_SECONDS: wholeNumber(300),
  })
  .transform((env) => ({
    port: env.PORT,
    host: env.HOST,
    publicUrl: env.OFFPRINT_URL && new URL(env.OFFPRINT_URL).href.replace(/\/+$/, ''),
    name: env.OFFPRINT_NAME,
    dataFolder: resolve(env.OFFPRINT_DATA ?? defaultDataFolder()),
    databaseUrl: env.DATABASE_URL,
    redisUrl: env.REDIS_URL,
    secret: env.OFFPRINT_SECRET,
    adminPassword: env.OFFPRINT_ADMIN_PASSWORD,
    logLevel: env.OFFPRINT_LOG_LEVEL,
    trustedProxies: env.OFFPRINT_TRUSTED_PROXIES,
    allowedHosts: env.OFFPRINT_ALLOWED_HOSTS,
    databaseConnections: env.OFFPRINT_DATABASE_CONNECTIONS,
    drainSeconds: env.OFFPRINT_DRAIN_SECONDS,
    stopDelayMs: env.OFFPRINT_STOP_DELAY_MS,
    idleSeconds: env.OFFPRINT_IDLE_SECONDS,
    changeLogDays: env.OFFPRINT_CHANGE_LOG_DAYS,
    auditDays: env.OFFPRINT_AUDIT_DAYS,
    limits: {
      maxEntries: env.OFFPRINT_MAX_LIST_ENTRIES,
      maxListBytes: env.OFFPRINT_MAX_LIST_BYTES,
      maxEntryBytes: env.OFFPRINT_MAX_ENTRY_BYTES,
      maxDepth: env.OFFPRINT_MAX_DEPTH,
      maxFileBytes: env.OFFPRINT_MAX_FILE_BYTES,
      maxPackageFiles: env.OFFPRINT_MAX_PACKAGE_FILES,
      maxUnpackedBytes: env.OFFPRINT_MAX_UNPACKED_BYTES,
      maxFailedSignIns: env.OFFPRINT_MAX_FAILED_SIGN_INS,
      failedSignInSeconds: env.OFFPRINT_FAILED_SIGN_IN_SECONDS,
    },
  }));

export type Settings = Readonly<z.output<typeof schema>>;
export type Limits = Settings['limits'];

export function loadSettings(environment: Environment): Settings {
  return readSettings(schema, environment);
}

export function localUrl(host: string, port: number): string {
  const reachable = ['0.0.0.0', '::'].includes(host) ? 'localhost' : host;
  return `http://${reachable.includes(':') ? `[${reachable}]` : reachable}:${port}`;
}

/** Root runs Postgres as another user, who cannot enter root's home. */
function defaultDataFolder(): string {
  return process.getuid?.() === 0 ? '/var/lib/offprint' : envPaths('offprint', { suffix: '' }).data;
}
