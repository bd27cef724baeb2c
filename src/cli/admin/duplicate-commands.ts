import type { Command } from 'commander';
import type { QuestionDescription } from '../../http/api/duplicates.ts';
import { type BibRecord, fieldText, type JsonObject } from '../../record/record.ts';
import { plainText, printJson, printRows, shortened } from '../remote/output.ts';
import { remoteCommand, type RemoteOptions } from '../remote/remote-command.ts';
import { apiPath, fetchRows, positiveInteger, sendAndPrint } from '../remote/resource-commands.ts';

interface ListOptions extends RemoteOptions {
  readonly item?: string;
  readonly waiting?: boolean;
  readonly limit?: number;
}

const PATH = '/api/duplicates';
const VERDICTS = { same: 'say that two items are one paper', different: 'say that two items are different papers' };
const DECISION_COLUMNS = { id: 'id', items: 'items', verdict: 'verdict', by: 'by', state: 'state', titles: 'titles' };
const WIDEST_LINE = 110;

export function addDuplicateCommands(program: Command): void {
  const group = program.command('duplicates').description('decide which items are the same paper');
  listCommand(group, 'list', 'list the pairs that may be one paper')
    .option('--waiting', 'only those that a delivery waits on')
    .action(printQuestions);
  for (const [verdict, description] of Object.entries(VERDICTS)) {
    remoteCommand(group, verdict, description)
      .argument('<id>', 'a submission id', positiveInteger)
      .argument('<other-id>', "the other submission id or, with --target, the id of that target's record")
      .option('--target <name>', 'the target that has the other record')
      .action((item: number, other: string, { target, ...options }: RemoteOptions & { target?: string }) => {
        const about: JsonObject = target
          ? { item, target, remote_id: other }
          : { items: [item, positiveInteger(other)] };
        return sendAndPrint(options, 'POST', PATH, { json: { ...about, verdict } });
      });
  }
  listCommand(group, 'decisions', 'list decisions, newest first').action(async (options: ListOptions) => {
    const query = { item: options.item };
    printRows(await fetchRows(options, `${PATH}/decisions`, query, options.limit), DECISION_COLUMNS, options);
  });
  remoteCommand(group, 'undo <decision-id>', 'undo a decision').action((id: string, options: RemoteOptions) =>
    sendAndPrint(options, 'DELETE', apiPath('duplicates', id)),
  );
  remoteCommand(group, 'merge <id>', 'merge an item into another on the same list; this cannot be undone')
    .requiredOption('--into <id>', 'the item that stays', positiveInteger)
    .action((id: string, options: RemoteOptions & { into: number }) =>
      sendAndPrint(options, 'POST', apiPath('items', id, 'merge'), { json: { into: options.into } }),
    );
  remoteCommand(group, 'role <id> <role>', "set an item's part in deliveries: lead, excluded or contributor").action(
    (id: string, role: string, options: RemoteOptions) =>
      sendAndPrint(options, 'PUT', apiPath('items', id, 'role'), { json: { role } }),
  );
  remoteCommand(program, 'move-list <from> <to>', "move a person's list to another userid").action(
    (from: string, to: string, options: RemoteOptions) =>
      sendAndPrint(options, 'POST', '/api/lists/move', { json: { from, to } }),
  );
}

function listCommand(group: Command, name: string, description: string): Command {
  return remoteCommand(group, name, description)
    .option('--item <id>', 'only those about this item')
    .option('--limit <count>', 'stop after this many', positiveInteger);
}

async function printQuestions(options: ListOptions): Promise<void> {
  const query = { item: options.item, waiting: options.waiting };
  const questions = await fetchRows(options, PATH, query, options.limit);
  if (options.json) printJson(questions);
  else console.log(questions.map(questionText).join('\n\n') || 'There are none.');
}

function questionText(row: JsonObject): string {
  const { items, records, target, remote_id, reason, delivery_waits, said_same_by } = row as QuestionDescription;
  const notes = [
    reason,
    delivery_waits && 'A delivery waits for the answer.',
    said_same_by !== null && `The owner of item ${said_same_by} says that they are the same.`,
  ];
  const lines = (records as BibRecord[]).flatMap((record, at) => {
    const source = ['year', 'author', 'journal', 'booktitle', 'volume', 'pages', 'doi'].map((field) =>
      shortened(fieldText(record, field), WIDEST_LINE / 3),
    );
    const id = `  ${items[at] ?? `${remote_id} at ${target}`}  `;
    const title = shortened(fieldText(record, 'title'), WIDEST_LINE) || 'Untitled';
    return [id + title, ' '.repeat(id.length) + source.filter(Boolean).join(' | ')];
  });
  return [notes.filter(Boolean).join(' '), ...lines].map(plainText).join('\n');
}
