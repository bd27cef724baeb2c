import { combining, latex2unicode } from 'unicode2latex';

/** A command defined by its replacement, in which `#1` stands for the first argument. */
export interface Macro {
  readonly arity: number;
  readonly body: string;
}

/** Commands that unicode2latex lacks, or maps to a look-alike of the character that people search for. */
const SYMBOLS = new Map(
  Object.entries({
    ...Object.fromEntries(
      [...' \n\r\t\\,;:>'.split(''), 'quad', 'qquad', 'par', 'newline', 'space'].map((name) => [name, ' ']),
    ),
    ...Object.fromEntries('!-/@'.split('').map((name) => [name, ''])),
    ...Object.fromEntries('{}_&%$#'.split('').map((name) => [name, name])),
    slash: '/',
    hyphen: '-',
    textquotesingle: "'",
    textasciigrave: '`',
    textquoteright: '’',
    textquoteleft: '‘',
    textmu: 'µ',
  }),
);

const ACCENTS = new Map(
  Object.entries({
    ...combining.tounicode,
    hat: '\u0302',
    widehat: '\u0302',
    bar: '\u0304',
    b: '\u0331',
    vec: '\u20d7',
    t: '\u0361',
  }),
);

/** Commands that only change how their argument, or the rest of the group, looks. */
const STYLE =
  /^(?:(?:text|math)(?:rm|sf|tt|bf|it|sl|sc|up|md|normal|cal|scr|frak|bb|op|rel)|text|emph|em|rm|sf|tt|bf|it|sl|sc|cal|bm|boldsymbol|boldmath|underline|uline|[mhf]box|(?:it|sl|sc|up)shape|(?:bf|md)series|(?:rm|sf|tt)family|normalfont|tiny|small|footnotesize|[lL]arge|displaystyle|textstyle|scriptstyle|left|right|[bB]igg?[lr]?|relax|protect|xspace|unskip|allowbreak|nobreak|noindent|operatorname|NoCaseChange|autocap|mkbib(?:emph|italic|bold)|bibstring|uppercase|lowercase|MakeUppercase|MakeLowercase|acro)$/;

/** Commands that print their own name. */
const WORD =
  /^(?:(?:La|Bib|Xe|Lua|pdf|ConTe)?TeX|LaTeXe|METAFONT|log|ln|lg|exp|(?:arc)?(?:sin|cos|tan)h?|min|max|lim|sup|inf|det|dim|gcd|mod|deg|ker|Pr)$/;

/** The astronomy journals that ADS writes as commands. */
const JOURNALS = {
  aap: 'Astronomy and Astrophysics',
  aapr: 'Astronomy and Astrophysics Review',
  aaps: 'Astronomy and Astrophysics Supplement Series',
  actaa: 'Acta Astronomica',
  aj: 'The Astronomical Journal',
  ao: 'Applied Optics',
  apj: 'The Astrophysical Journal',
  apjl: 'The Astrophysical Journal Letters',
  apjs: 'The Astrophysical Journal Supplement Series',
  apss: 'Astrophysics and Space Science',
  araa: 'Annual Review of Astronomy and Astrophysics',
  baas: 'Bulletin of the American Astronomical Society',
  gca: 'Geochimica et Cosmochimica Acta',
  grl: 'Geophysical Research Letters',
  icarus: 'Icarus',
  jcap: 'Journal of Cosmology and Astroparticle Physics',
  jcp: 'The Journal of Chemical Physics',
  jgr: 'Journal of Geophysical Research',
  jqsrt: 'Journal of Quantitative Spectroscopy and Radiative Transfer',
  memsai: 'Memorie della Società Astronomica Italiana',
  mnras: 'Monthly Notices of the Royal Astronomical Society',
  na: 'New Astronomy',
  nar: 'New Astronomy Reviews',
  nat: 'Nature',
  nphysa: 'Nuclear Physics A',
  pasa: 'Publications of the Astronomical Society of Australia',
  pasj: 'Publications of the Astronomical Society of Japan',
  pasp: 'Publications of the Astronomical Society of the Pacific',
  physrep: 'Physics Reports',
  physscr: 'Physica Scripta',
  planss: 'Planetary and Space Science',
  pra: 'Physical Review A',
  prb: 'Physical Review B',
  prc: 'Physical Review C',
  prd: 'Physical Review D',
  pre: 'Physical Review E',
  prl: 'Physical Review Letters',
  procspie: 'Proceedings of the SPIE',
  psj: 'The Planetary Science Journal',
  rmxaa: 'Revista Mexicana de Astronomía y Astrofísica',
  solphys: 'Solar Physics',
  ssr: 'Space Science Reviews',
};

export const STANDARD_MACROS: ReadonlyMap<string, Macro> = new Map([
  ...macros(0, JOURNALS),
  ...macros(1, { enquote: '“#1”', mkbibquote: '“#1”', mkbibparens: '(#1)', cite: '[#1]', ensuremath: '\\(#1\\)' }),
  ...macros(1, { noopsort: '', hspace: ' ', vspace: ' ', phantom: '', label: '', index: '', color: '' }),
  ...macros(2, { href: '#2', raisebox: '#2', textcolor: '#2', foreignlanguage: '#2', texorpdfstring: '#1' }),
]);

export function symbolFor(name: string): string | undefined {
  const known = SYMBOLS.get(name);
  if (known !== undefined) return known;
  const table: Record<string, string | { text?: string; math?: string } | undefined> = latex2unicode;
  const entry = table[`\\${name}`] ?? table[`\\${name}{}`];
  const symbol = typeof entry === 'object' ? (entry.text ?? entry.math) : entry;
  return symbol?.replace(/[\u{1d6a8}-\u{1d7cb}]/u, (greek) => greek.normalize('NFKC'));
}

export function accentFor(name: string): string | undefined {
  return ACCENTS.get(name);
}

export function blackboardFor(letter: string): string {
  return symbolFor(`mathbb{${letter}}`) ?? letter;
}

export function isStyle(name: string): boolean {
  return STYLE.test(name);
}

export function isWord(name: string): boolean {
  return WORD.test(name);
}

function macros(arity: number, bodies: Record<string, string>): [string, Macro][] {
  return Object.entries(bodies).map(([name, body]) => [name, { arity, body }]);
}
