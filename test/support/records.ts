/** A complete journal article; different for each number. */
export function article(number: number | string, fields: Record<string, unknown> = {}) {
  return {
    refid: `ref-${number}`,
    type: 'article',
    title: `Tidal mixing in shallow estuaries, survey ${number}`,
    author: 'Ada M Byrne and Piet van Dijk',
    journal: 'Journal of Examples',
    year: '2024',
    ...fields,
  };
}

export function articles(count: number) {
  return Array.from({ length: count }, (_, index) => article(index + 1));
}
