import type { BibRecord } from '../record/record.ts';
import { type Evidence, evidenceOf } from './evidence.ts';
import { type Identifiers, SCHEMES } from './identifiers.ts';
import { type Profile, profileOf } from './profile.ts';
import { BY_RESEMBLANCE, type Outcome, type Rule, WITH_GENERIC_TITLE, WITH_SHARED_IDENTIFIER } from './rules.ts';
import { unspaced } from './title.ts';

export type Verdict = 'same' | 'possible' | 'different';

export interface Comparison {
  readonly verdict: Verdict;
  /** A sentence for a person. */
  readonly reason: string;
  readonly sharesIdentifier: boolean;
  /** The verdict is `different` because the records disagree, and not just because they have little in common. */
  readonly conflicting: boolean;
  /** The verdict is `possible`, and the records name two publications. A vaguer record must not join them. */
  readonly rivals?: true;
}

const IDENTIFIER_NAMES: Readonly<Record<keyof Identifiers, string>> = {
  doi: 'a DOI',
  preprintDoi: 'a preprint DOI',
  repositoryDoi: 'a repository DOI',
  arxiv: 'an arXiv id',
  pubmed: 'a PubMed id',
  pmc: 'a PubMed Central id',
};

/** Whether two records describe one paper. The order of the two makes no difference. */
export function compare(a: Profile, b: Profile): Comparison {
  const inBoth = SCHEMES.filter((scheme) => a.identifiers[scheme] && b.identifiers[scheme]);
  const shared = inBoth.find((scheme) => withoutTex(a.identifiers[scheme]) === withoutTex(b.identifiers[scheme]));
  if (inBoth.includes('doi') && shared !== 'doi') {
    return comparison('different', 'They have different DOIs.', shared !== undefined);
  }
  const evidence = evidenceOf(a, b);
  if (shared) {
    const [outcome, reason] = firstThatApplies(WITH_SHARED_IDENTIFIER, evidence);
    return comparison(outcome, reason.replace('{id}', IDENTIFIER_NAMES[shared]), true);
  }
  // PubMed also lists some preprints, under ids of their own.
  if (inBoth.includes('pubmed') && a.isPreprint === b.isPreprint) {
    return comparison('different', 'They have different PubMed ids.');
  }
  if (evidence.title === 'unknown') return comparison('unproven', 'They share no identifier, and a title is missing.');
  const rules = evidence.strength === 'generic' ? WITH_GENERIC_TITLE : BY_RESEMBLANCE;
  const [outcome, reason] = firstThatApplies(rules, evidence);
  return comparison(outcome, reason);
}

/** For two records that point to one address, such as that of a copy at a target. A chapter may link to its book. */
export function isSameAtAddress(one: BibRecord, other: BibRecord): boolean {
  const evidence = evidenceOf(profileOf(one), profileOf(other));
  const [outcome] = firstThatApplies(WITH_SHARED_IDENTIFIER, evidence);
  return outcome === 'same' || (outcome === 'possible' && evidence.title !== 'unlike');
}

export function compareRecords(a: BibRecord, b: BibRecord): Comparison {
  return compare(profileOf(a), profileOf(b));
}

/** Both have a title, and it is the same but for case, accents, markup, punctuation and a database's notes. */
export function sameTitle(a: Profile, b: Profile): boolean {
  return a.title.text !== '' && unspaced(a.title.text) === unspaced(b.title.text);
}

/** EPrints' BibTeX import reads an underscore in a DOI as TeX, so `3_22` becomes `3₂₂` and `0_A` becomes `0A`. */
function withoutTex(identifier = ''): string {
  return identifier.normalize('NFKC').replaceAll('_', '');
}

function firstThatApplies(rules: readonly Rule[], evidence: Evidence): Rule {
  const rule = rules.find(([, , applies]) => applies(evidence));
  if (!rule) throw new Error('A list of matching rules must end with one that always applies.');
  return rule;
}

function comparison(outcome: Outcome, reason: string, sharesIdentifier = false): Comparison {
  const common = { reason, sharesIdentifier, conflicting: outcome === 'different' };
  if (outcome === 'rival') return { verdict: 'possible', ...common, rivals: true };
  return { verdict: outcome === 'unproven' ? 'different' : outcome, ...common };
}
