/** Matches the name of a preprint server, as people write it in place of a journal's. */
export const PREPRINT_SERVER =
  /[ar]r?xiv\b|\bpreprints?\b|^corr\b|^ssrn\b|^research square$|cryptol\w* eprint|^electron\w* colloq/i;

const PREPRINT_PREFIXES = [
  /1101\/\d|64898\//, // bioRxiv and medRxiv, but not their publisher's journals
  /21203\/|2139\/|20944\/|26434\/|36227\/|22541\//, // Research Square, SSRN, Preprints.org, ChemRxiv, TechRxiv, Authorea
  /(?:31219|3122[234]|3123[3-6]|31730|32942|33767|35542)\//, // OSF and its archives
  /1002\/essoar|5194\/egusphere-\d|3386\/w|\d+\/(?:peerj\.|scielo)?preprints/,
];

/** Matches the DOI of a preprint server other than arXiv. */
export const PREPRINT_DOI = new RegExp(`^10\\.(?:${PREPRINT_PREFIXES.map(({ source }) => source).join('|')})`);
