/** Where DSpace sites keep each fact, the best place first. A stock form has few of these. */
export const PLACES = {
  marker: ['dc.identifier.other', 'dc.identifier', 'dc.identifier.uri'],
  title: ['dc.title'],
  author: ['dc.contributor.author', 'dc.creator'],
  editor: ['dc.contributor.editor'],
  issued: ['dc.date.issued', 'dcterms.issued'],
  accepted: ['dcterms.dateAccepted'],
  type: ['dc.type'],
  language: ['dc.language.iso', 'dc.language'],
  publisher: ['dc.publisher'],
  abstract: ['dc.description.abstract', 'dcterms.abstract'],
  keywords: ['dc.subject'],
  citation: ['dc.identifier.citation', 'dcterms.bibliographicCitation'],
  host: ['oaire.citation.title', 'dc.relation.ispartof'],
  volume: ['oaire.citation.volume'],
  number: ['oaire.citation.issue'],
  firstPage: ['oaire.citation.startPage'],
  lastPage: ['oaire.citation.endPage'],
  edition: ['oaire.citation.edition'],
  series: ['dc.relation.ispartofseries'],
  funding: ['dc.description.sponsorship'],
  licence: ['dc.rights', 'dc.rights.license'],
  licenceUrl: ['dc.rights.uri'],
  links: ['dc.relation.uri'],
  otherIdentifiers: ['dc.identifier.other', 'dc.identifier'],
  notes: ['dc.description'],
} as const;

/** These begin a line of the description, where the form has no field for the fact. */
export const EDITORS_LABEL = 'Edited by: ';
export const LICENCE_LABEL = 'Licence: ';
/** Joins the values of a field that the form does not let repeat. */
export const SEPARATOR = '; ';
