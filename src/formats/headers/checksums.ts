const BYTES = { md5: 16, sha256: 32 } as const;
type Algorithm = keyof typeof BYTES;

/** The checksums that a sender declared, in lower-case hex. One that is not a valid digest is kept as it was sent. */
export type Checksums = Readonly<Partial<Record<Algorithm, string>>>;

/** From `Content-MD5`, and from a `Digest` or `Content-Digest` list. Other algorithms are passed over. */
export function checksumsOf(contentMd5: string | undefined, digests = ''): Checksums {
  const checksums: Partial<Record<Algorithm, string>> = contentMd5?.trim() ? { md5: hexOf('md5', contentMd5) } : {};
  for (const [, name = '', value = ''] of digests.matchAll(/(?:^|,)\s*(md5|sha-?256)\s*=([^,]*)/gi)) {
    const algorithm = name.toLowerCase() === 'md5' ? 'md5' : 'sha256';
    checksums[algorithm] = hexOf(algorithm, value);
  }
  return checksums;
}

/** Clients send hex, base64, base64 of the hex, and any of these as Python prints bytes: `b'…'`. */
function hexOf(algorithm: Algorithm, sent: string): string {
  const text = sent.trim().replace(/^b'(.*)'$|^:(.*):$|^"(.*)"$/, '$1$2$3');
  const isHex = (candidate: string): boolean => new RegExp(`^[0-9a-f]{${BYTES[algorithm] * 2}}$`, 'i').test(candidate);
  if (isHex(text)) return text.toLowerCase();
  const decoded = Buffer.from(text, 'base64');
  if (decoded.length === BYTES[algorithm]) return decoded.toString('hex');
  return isHex(decoded.toString('latin1')) ? decoded.toString('latin1').toLowerCase() : text;
}
