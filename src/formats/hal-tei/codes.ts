const ALPHABET = 'abcdefghijklmnopqrstuvwxyz'.split('');
const ALIASES: Readonly<Record<string, string>> = {
  usa: 'US',
  uk: 'GB',
  'the netherlands': 'NL',
  'czech republic': 'CZ',
};

const tables = new Map<string, Map<string, string>>();

/** Two-letter codes by their English and French names. */
function codesByName(type: 'region' | 'language'): Map<string, string> {
  const table = tables.get(type) ?? new Map<string, string>();
  if (table.size > 0) return table;
  for (const locale of ['en', 'fr']) {
    const names = new Intl.DisplayNames(locale, { type, fallback: 'none' });
    for (const letters of ALPHABET.flatMap((first) => ALPHABET.map((second) => first + second))) {
      const tag = type === 'region' ? `und-${letters.toUpperCase()}` : letters;
      // Retired codes, such as DD and UK, have the names of those that replaced them.
      const name = Intl.getCanonicalLocales(tag)[0] === tag && names.of(tag.slice(-2));
      if (name) table.set(name.toLowerCase(), tag.slice(-2));
    }
  }
  tables.set(type, table);
  return table;
}

/** The ISO 3166 code of the country that ends an address such as "Oslo, Norway". */
export function countryOf(address: string): string | undefined {
  const name = address.split(',').at(-1)?.trim().replaceAll('.', '').toLowerCase() ?? '';
  return Object.hasOwn(ALIASES, name) ? ALIASES[name] : codesByName('region').get(name);
}

/** The ISO 639-1 code for "en", "eng", "en-GB" or "English". */
export function languageOf(text: string): string | undefined {
  const tag = /^([a-z]{2,3})(?:[-_]|$)/i.exec(text)?.[1];
  const code = tag ? new Intl.Locale(tag).language : codesByName('language').get(text.toLowerCase());
  return code?.length === 2 ? code : undefined;
}
