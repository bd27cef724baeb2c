import { createHash } from 'node:crypto';
import { bytesOfStaged, type StagedFile } from '../../infra/files/staging.ts';
import { Refusal } from '../../repository/refusal.ts';

/** A checksum that a package declares for one of its files. */
interface DeclaredDigest {
  readonly algorithm: string;
  /** In hex. */
  readonly claimed: string;
  /** The document that declares it. */
  readonly by: string;
}

/** However often a manifest names a file, it is read once for each algorithm. */
const known = new WeakMap<StagedFile, Map<string, string>>();

export function isKnownAlgorithm(algorithm: string): boolean {
  return /^(md5|sha-?(1|224|256|384|512))$/i.test(algorithm);
}

export async function requireDigest(
  name: string,
  file: StagedFile,
  { algorithm, claimed, by }: DeclaredDigest,
): Promise<void> {
  const digest = await digestOf(file, algorithm.toLowerCase().replace('-', ''));
  if (digest === claimed.toLowerCase()) return;
  const message = `The ${algorithm.toUpperCase()} of ${name} is ${digest}, not ${claimed} as ${by} says.`;
  throw new Refusal('stale', 'checksum_mismatch', message);
}

async function digestOf(file: StagedFile, algorithm: string): Promise<string> {
  const digests = known.get(file) ?? new Map(Object.entries({ md5: file.md5, sha256: file.sha256 }));
  const digest = digests.get(algorithm) ?? (await computed(file, algorithm));
  known.set(file, digests.set(algorithm, digest));
  return digest;
}

async function computed(file: StagedFile, algorithm: string): Promise<string> {
  const hash = createHash(algorithm);
  for await (const chunk of bytesOfStaged(file)) hash.update(chunk);
  return hash.digest('hex');
}
