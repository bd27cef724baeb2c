/** The list as a whole cannot be read. The message names the cause, and the option that settles it if there is one. */
export class UnreadableList extends Error {
  override readonly name = 'UnreadableList';
}

/** The list is past a limit, which the message names. */
export class ListTooLarge extends Error {
  override readonly name = 'ListTooLarge';
}

/** One entry cannot be read. Readers turn this into a broken entry and go on with the next. */
export class UnreadableEntry extends Error {
  override readonly name = 'UnreadableEntry';
}
