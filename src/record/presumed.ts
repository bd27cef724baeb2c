/* Some repositories demand a publication state or a peer review flag. These are the answers for a record with neither. */
import { genreOf } from './genre.ts';
import { peerReviewOf, type PublicationState, publicationStateOf } from './publication-state.ts';
import { type BibRecord, fieldText, firstText } from './record.ts';

const STATE_PHRASE = /^\(?(in press|forthcoming|to appear|accepted|submitted|under review|in preparation)\b/i;

/** Plain BibTeX has no `pubstate`, so people write "in press" as the year, or begin the note with "Submitted to". */
export function presumedState(record: BibRecord): PublicationState {
  const stated = publicationStateOf(record);
  if (stated && stated !== 'preprint' && stated !== 'published') return stated;
  const genre = genreOf(record);
  // A note is often left as it was after the paper has appeared.
  const hasAppeared = stated === 'published' || firstText(record, 'volume', 'pages') !== '';
  const phrases = (hasAppeared ? ['year'] : ['year', 'note', 'journal']).map(
    (field) => STATE_PHRASE.exec(fieldText(record, field))?.[1],
  );
  const said = publicationStateOf({ pubstate: phrases.find(Boolean) });
  if (genre === 'preprint') return said ?? 'preprint';
  if (stated === 'published') return stated;
  return said ?? (genre === 'unpublished' ? 'unpublished' : 'published');
}

/** Journal articles and conference papers count as reviewed once they are accepted, unless the record says otherwise. */
export function presumedPeerReview(record: BibRecord): boolean {
  return (
    peerReviewOf(record) ??
    (['article', 'inproceedings', 'conference'].includes(genreOf(record)) &&
      ['accepted', 'inpress', 'published'].includes(presumedState(record)))
  );
}
