const WORDS =
  `adaptive analysis basin boundary carbon channel climate coastal convection current delta density diffusion
  dynamics eddy erosion estuary evidence flux forecast front gradient habitat harbour inflow lagoon layer marsh mixing model
  monitoring nutrient observation ocean oxygen plankton plume regional response river runoff salinity seasonal sediment sensor
  shallow shelf simulation storm stratified surface survey temperature tidal transport turbulence variability wave wetland wind`.split(
    /\s+/,
  );
const NAMES = ['Ada M Byrne', 'Piet van Dijk', 'Jonas Möller', 'Rin Nakamura', 'Inés García', 'Chidi Okafor', 'Li Wei'];

/** A journal article of about 1.5 kB as JSON, with its own DOI; the same for the same number. */
export function benchRecord(number: number): Record<string, string> {
  let state = Math.imul(number + 1, 2_654_435_761);
  const pick = (choices: readonly string[]): string => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return choices[Math.floor((state / 2 ** 32) * choices.length)] ?? '';
  };
  const several = (count: number, choices: readonly string[], between: string): string =>
    Array.from({ length: count }, () => pick(choices)).join(between);
  return {
    refid: `ref-${number}`,
    type: 'article',
    title: `On ${several(9, WORDS, ' ')}`,
    author: several(4, NAMES, ' and '),
    journal: `Journal of ${several(2, WORDS, ' ')}`,
    year: String(1990 + (number % 35)),
    volume: String(1 + (number % 80)),
    pages: `${number % 900}--${(number % 900) + 12}`,
    doi: `10.5555/bench.${number}`,
    keywords: several(5, WORDS, ', '),
    abstract: `${several(136, WORDS, ' ')}.`,
  };
}

export function benchRecords(first: number, count: number): Record<string, string>[] {
  return Array.from({ length: count }, (_, index) => benchRecord(first + index));
}
