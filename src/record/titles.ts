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
