import type { SentFile } from '../state/delivery.ts';
import type { WorkContent } from './work-content.ts';
import { dayOf } from './work-files.ts';

/** The day on which the embargo of a sent file now ends, if it has one. */
export function embargoOf({ files }: WorkContent, { sha256 }: SentFile): string | undefined {
  return files.find((file) => file.sha256 === sha256)?.closedUntil;
}

/** What a person must do about files that the target has, and that should be more closed than they are. */
export function closingQuestion(asked: readonly SentFile[], content: WorkContent): string {
  const wentClosed = asked.filter((file) => embargoOf(content, file));
  const others = asked.filter((file) => !wentClosed.includes(file)).map(({ name }) => name);
  return [
    ...wentClosed.map((file) =>
      file.isClosed === false
        ? `${file.name} is under embargo until ${embargoOf(content, file)}, and the target did not confirm that it is closed. It may be open. Close or remove it there now.`
        : `The target opens ${file.name} on ${file.closedUntil}, but its embargo now lasts until ${embargoOf(content, file)}. Change the date there, or remove the file.`,
    ),
    ...(others.length > 0
      ? [
          `The target has ${others.join(', ')}, from an entry that is now closed, under embargo or about another paper. Close or remove that there.`,
        ]
      : []),
    'The record itself stays, and is kept up to date.',
  ].join(' ');
}

/** Tells the owner which files are closed at the target, and whether that outlasts their embargo. */
export function closedFilesMessage(sent: readonly SentFile[], content: WorkContent, now: Date): string {
  return sent
    .filter(({ closedUntil = '', isClosed }) => isClosed && closedUntil > dayOf(now))
    .map((file) => {
      const isOffered = content.files.some(({ sha256 }) => sha256 === file.sha256);
      const isEarlier = isOffered && (embargoOf(content, file) ?? '') < (file.closedUntil ?? '');
      const advice = isEarlier
        ? " Its embargo was shortened here, but only the target's staff can open it sooner."
        : '';
      return `${file.name} is closed at the target until ${file.closedUntil}.${advice}`;
    })
    .join(' ');
}
