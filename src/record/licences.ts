/** A licence that Offprint knows. */
export interface Licence {
  /** The SPDX identifier where there is one. Without a version it is the family's, such as `CC-BY`. */
  readonly id: string;
  readonly name: string;
  /** A licence whose version was not given has no address. */
  readonly url: string | undefined;
}

/** Longer text is a licence agreement, which may mention other licences. */
const LONGEST_STATEMENT = 1000;

/** Recognises a licence by its identifier, name or address. It never supplies a version that the text lacks. */
export function recogniseLicence(text: string): Licence | undefined {
  if (text.length > LONGEST_STATEMENT) return undefined;
  // Lower-case words and version numbers, so that `CC_BY-4.0` and `cc by 4.0` are the same.
  const words = (
    text
      .normalize('NFKC')
      .toLowerCase()
      .match(/[a-z]+|\d+(?:[.,]\d+)?|\+/g) ?? []
  )
    .join(' ')
    .replaceAll(',', '.')
    .replaceAll('licence', 'license');
  return otherLicence(words) ?? creativeCommons(words);
}

/** What is stored for a licence: its identifier, or else the text as it was given. */
export function standardLicence(text: string): string {
  return text && (recogniseLicence(text)?.id ?? text.trim());
}

const CONDITIONS = [
  ['nc', 'NonCommercial', 'nc|non ?commercial(?: use)?'],
  ['nd', 'NoDerivatives', 'nd|no ?deriv[a-z]*(?: works)?'],
  ['sa', 'ShareAlike', 'sa|share ?alike'],
] as const;
const CONDITION = CONDITIONS.map(([, , spellings]) => spellings).join('|');
/** The jurisdictions that versions 1.0 to 3.0 were adapted to. */
const PORTS = `ar|at|au|be|bg|br|ca|ch|cl|cn|co|cr|cz|de|dk|ec|ee|eg|es|fi|fr|gr|gt|hk|hr|hu|ie|igo|il|in|it|jp|kr|lu|mk|mt|mx|my|nl|no|nz|pe|ph|pl|pr|pt|ro|rs|scotland|se|sg|si|th|tw|ug|uk|us|ve|vn|za`;
const PORT_NAMES: Readonly<Record<string, string>> = {
  australia: 'au',
  austria: 'at',
  france: 'fr',
  germany: 'de',
  netherlands: 'nl',
  spain: 'es',
  'united states': 'us',
};
const ATTRIBUTION = new RegExp(
  `\\b(?:cc ?|creative ?commons (?:org licenses |license )?|^(?=attribution (?:\\d|${CONDITION})))(?:by|attribution)((?: ?(?:${CONDITION}))*)\\b` +
    `(?: license| international)*(?: v| version)?(?: (\\d(?:\\.\\d+)?)\\b` +
    // A code counts only where no sentence goes on, since "in", "at" and "no" are words too.
    `(?: (${Object.keys(PORT_NAMES).join('|')}|igo|(?:${PORTS})(?=$| (?:legalcode|deed|license)))\\b)?)?`,
  'g',
);
const ZERO = /\b(?:cc ?(?:0|zero)|creative ?commons (?:org publicdomain )?zero)\b|^cc public domain$/;
const MARK = /\bpublicdomain mark\b|\bpublic domain mark\b|^(?:cc )?pdm(?: 1\.0)?$/;
const QUALIFIED = /\b(?:not (?:licensed|covered|available|under|cc)|except|excluding)\b/;

/** A statement may name its licence twice, in words and by address. One that names two licences is left as text. */
function creativeCommons(words: string): Licence | undefined {
  if (QUALIFIED.test(words)) return undefined;
  const named = [...words.matchAll(ATTRIBUTION)].map(([, conditions = '', version, port]) =>
    attribution(conditions, version, port),
  );
  if (ZERO.test(words)) named.push(publicDomain('CC0-1.0', 'Creative Commons Zero 1.0', 'zero'));
  if (MARK.test(words)) named.push(publicDomain('CC-PDM-1.0', 'Public Domain Mark 1.0', 'mark'));
  const fullest = named.toSorted((a, b) => (b?.id.length ?? 0) - (a?.id.length ?? 0))[0];
  const agrees = (other: Licence | undefined): boolean =>
    other !== undefined &&
    (other.id === fullest?.id || fullest?.id.startsWith(`${other.id}-`) === true) &&
    familyOf(other) === familyOf(fullest);
  return named.every(agrees) ? fullest : undefined;
}

function familyOf(licence: Licence | undefined): string | undefined {
  return licence?.id.replace(/-\d.*/, '');
}

/** These two have only ever had one version. */
function publicDomain(id: string, name: string, path: string): Licence {
  return { id, name, url: `https://creativecommons.org/publicdomain/${path}/1.0/` };
}

function attribution(written: string, number: string | undefined, place: string | undefined): Licence | undefined {
  const conditions = CONDITIONS.filter(([, , spellings]) => new RegExp(spellings).test(written));
  const codes = ['by', ...conditions.map(([code]) => code)].join('-');
  const version = number && fullVersion(number);
  if (codes.endsWith('nd-sa') || (version && !['1.0', '2.0', '2.1', '2.5', '3.0', '4.0'].includes(version)))
    return undefined;
  const port = place && version !== '4.0' ? (PORT_NAMES[place] ?? place) : undefined;
  const title = ['Attribution', ...conditions.map(([, word]) => word)].join('-');
  return {
    id: ['cc', codes, version, port].filter(Boolean).join('-').toUpperCase(),
    name: ['Creative Commons', title, version, port?.toUpperCase()].filter(Boolean).join(' '),
    url: version && `https://creativecommons.org/licenses/${[codes, version, port].filter(Boolean).join('/')}/`,
  };
}

function fullVersion(number: string): string {
  return number.includes('.') ? number : `${number}.0`;
}

interface Family {
  readonly id: string;
  readonly name: string;
  /** The ways to write it, once `FILLER` and the version are taken out. */
  readonly spellings: string;
  /** Left out if the licence has none. */
  readonly versions?: readonly string[];
  /** By default, the licence's page at SPDX. */
  readonly url?: (version: string) => string;
}

// prettier-ignore
const FAMILIES: readonly Family[] = [
  { id: 'arXiv-nonexclusive-distrib', name: 'arXiv non-exclusive licence to distribute',
    spellings: 'arxiv(?: perpetual)?(?: non ?exclusive(?: distrib[a-z]*)?)?',
    url: () => 'https://arxiv.org/licenses/nonexclusive-distrib/1.0/' },
  { id: 'OGL-UK', name: 'Open Government Licence', versions: ['1.0', '2.0', '3.0'],
    spellings: '(?:uk )?(?:ogl|open government)(?: uk)?|nationalarchives gov uk doc open government',
    url: (version) => `https://www.nationalarchives.gov.uk/doc/open-government-licence/version/${Number(version)}/` },
  { id: 'ODbL', name: 'Open Database License', versions: ['1.0'], spellings: '(?:odc |opendatacommons |open data commons )?(?:odbl|open database)' },
  { id: 'ODC-By', name: 'Open Data Commons Attribution License', versions: ['1.0'], spellings: '(?:odc|opendatacommons|open data commons) (?:by|attribution)' },
  { id: 'PDDL', name: 'Public Domain Dedication and License', versions: ['1.0'], spellings: '(?:odc |opendatacommons )?pddl' },
  { id: 'MIT', name: 'MIT License', spellings: 'mit' },
  { id: 'ISC', name: 'ISC License', spellings: 'isc' },
  { id: 'Unlicense', name: 'The Unlicense', spellings: 'unlicense' },
  { id: 'BSD-2-Clause', name: 'BSD 2-Clause License', spellings: 'bsd 2(?: clause)?(?: simplified)?|2 clause bsd|simplified bsd' },
  { id: 'BSD-3-Clause', name: 'BSD 3-Clause License', spellings: 'bsd 3(?: clause)?(?: new or revised)?|3 clause bsd|(?:new|revised|modified) bsd' },
  { id: 'Apache', name: 'Apache License', versions: ['1.0', '1.1', '2.0'], spellings: 'apache(?: software)?' },
  { id: 'MPL', name: 'Mozilla Public License', versions: ['1.0', '1.1', '2.0'], spellings: '(?:mozilla )?mpl|mozilla public' },
  { id: 'EPL', name: 'Eclipse Public License', versions: ['1.0', '2.0'], spellings: 'epl|eclipse public' },
  { id: 'EUPL', name: 'European Union Public Licence', versions: ['1.0', '1.1', '1.2'], spellings: 'eupl|european union public' },
  { id: 'GPL', name: 'GNU General Public License', versions: ['1.0', '2.0', '3.0'], spellings: 'gpl|general public' },
  { id: 'LGPL', name: 'GNU Lesser General Public License', versions: ['2.0', '2.1', '3.0'], spellings: 'lgpl|(?:lesser|library) (?:gpl|general public)' },
  { id: 'AGPL', name: 'GNU Affero General Public License', versions: ['1.0', '3.0'], spellings: 'agpl|affero (?:gpl|general public)' },
  { id: 'GFDL', name: 'GNU Free Documentation License', versions: ['1.1', '1.2', '1.3'], spellings: 'g?fdl|free documentation' },
];
const FILLER = /\b(?:the|to|licenses?|version|v|https?|www|org|spdx|opensource|gnu|cc|html|txt|php|en)\b|(?<=gpl)v\b/g;
const PATTERNS = FAMILIES.map((family) => ({
  family,
  pattern: new RegExp(`^(?:${family.spellings})(?: (\\d+(?:\\.\\d+)?))?(?: (only|or later|\\+))?$`),
}));

/** These must be the whole text, because names such as MIT and Apache mean other things in a sentence. */
function otherLicence(words: string): Licence | undefined {
  const bare = words.replace(FILLER, '').replace(/ +/g, ' ').trim();
  for (const { family, pattern } of PATTERNS) {
    const found = pattern.exec(bare);
    if (found) return memberOf(family, found[1], found[2]);
  }
  return undefined;
}

function memberOf(family: Family, number: string | undefined, range: string | undefined): Licence | undefined {
  const version = family.versions && number && fullVersion(number);
  if (family.versions && !version) return { id: family.id, name: family.name, url: undefined };
  if (version && !family.versions?.includes(version)) return undefined;
  // Only the GNU licences have identifiers that say whether later versions apply.
  const suffix = range && family.name.startsWith('GNU') ? (range === 'only' ? 'only' : 'or-later') : undefined;
  const id = [family.id, version, suffix].filter(Boolean).join('-');
  return {
    id,
    name: [family.name, version, suffix?.replace('-', ' ')].filter(Boolean).join(' '),
    url: family.url?.(version ?? '') ?? `https://spdx.org/licenses/${id}.html`,
  };
}
