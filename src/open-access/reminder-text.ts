import { oneLineTitle } from '../notifications/mail-notices.ts';
import type { Context } from '../repository/context.ts';

export interface MissingPaper {
  readonly id: number;
  readonly title: string;
  readonly year: number | null;
}

export const PAPERS_PER_REMINDER = 200;

/** `papers` are the first of the `total` that have no full text. */
export function reminderText(
  { settings, urls }: Context,
  papers: readonly MissingPaper[],
  total: number,
): { subject: string; body: string } {
  const subject = `${total} of your papers ${total === 1 ? 'has' : 'have'} no full text`;
  const others = total - papers.length;
  const paragraphs = [
    `${subject} in ${settings.name}. Please follow each link and upload the version that you may share, which is ` +
      'usually the accepted manuscript. If the publisher asks for an embargo, enter its date before you upload.',
    ...papers.map(
      (paper) => `${oneLineTitle(paper)}${paper.year ? ` (${paper.year})` : ''}\n${urls.editPage(paper.id)}`,
    ),
    ...(others > 0 ? [`And ${others} more in your list: ${urls.base}/list`] : []),
  ];
  return { subject, body: paragraphs.join('\n\n') };
}
