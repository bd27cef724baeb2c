/** Titles are compared, and copied into listings, up to this length. */
export const TITLE_LENGTH = 500;

/** Lower-case words, without accents, markup or punctuation. */
export function titleKey(title: string): string {
  return title
    .slice(0, TITLE_LENGTH)
    .replace(/<\/?[a-z]{1,8}>|[{}]/gi, '')
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, ' ')
    .trim();
}

/** Close enough to be one work: a typo or a dropped subtitle apart, but not "Part I" and "Part II". */
export function sameTitle(a: string, b: string): boolean {
  const [keyA, keyB] = [titleKey(a), titleKey(b)];
  if (!keyA || !keyB) return false;
  if (keyA === keyB || mainTitleKey(a) === keyB || mainTitleKey(b) === keyA) return true;
  return numerals(keyA) === numerals(keyB) && resemblance(keyA, keyB) >= 0.8;
}

/** So different that one is hardly a correction of the other. */
export function unlikeTitles(a: string, b: string): boolean {
  const [keyA, keyB] = [titleKey(a), titleKey(b)];
  const contained = ` ${keyA} `.includes(` ${keyB} `) || ` ${keyB} `.includes(` ${keyA} `);
  return keyA !== '' && keyB !== '' && !contained && resemblance(keyA, keyB) < 0.4;
}

function mainTitleKey(title: string): string {
  return titleKey(title.slice(0, TITLE_LENGTH).split(/[:(]|[.?] | [-–—] /)[0] ?? '');
}

function numerals(key: string): string {
  return (key.match(/\d+|\b(?:[ivx]{1,4}|one|two|three|four|five|six|seven|eight|nine|ten)\b|\b[a-z]$/g) ?? []).join();
}

/** Dice's coefficient over runs of three characters: 1 for the same text, near 0 for unrelated text. */
function resemblance(a: string, b: string): number {
  const [inA, inB] = [trigrams(a), trigrams(b)];
  return (2 * [...inA].filter((trigram) => inB.has(trigram)).length) / (inA.size + inB.size);
}

function trigrams(key: string): Set<string> {
  const padded = ` ${key} `;
  return new Set(Array.from({ length: key.length }, (_, start) => padded.slice(start, start + 3)));
}
