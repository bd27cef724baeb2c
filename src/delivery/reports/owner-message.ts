import { STATUS_CODES } from 'node:http';
import type { Caller } from '../../repository/accounts/caller.ts';
import type { Reason } from '../state/delivery.ts';

interface Standing {
  readonly state: string;
  readonly reason: Reason;
  readonly update_state: string;
  readonly message: string;
}

const NO_ACTION = 'You do not need to do anything.';
const WITH_ADMIN = `An administrator will look into it. ${NO_ACTION}`;

const BY_REASON: Partial<Record<Reason, string>> = {
  unverifiable: `It is not certain that the repository received it. ${WITH_ADMIN}`,
  exhausted: `It could not be sent, despite several attempts. ${WITH_ADMIN}`,
  duplicate: `The repository has this paper twice. ${WITH_ADMIN}`,
  withdrawal: `The item is withdrawn here, and still has to be withdrawn at the repository. ${WITH_ADMIN}`,
};

/**
 * The start of a sentence in which Offprint reports a failed request. The rest of the message is cut. It is
 * recognised when the message is read, so that messages stored by earlier versions are covered too.
 */
const FAILED_REQUEST = new RegExp(
  [
    String.raw`(?<!\S)(?<host>\S+) answered (?<status>\d{3})(?:: (?<words>.*)|[.,])`,
    String.raw`(?<!\S)\S+ (?:cannot be reached \(|was silent for \d|redirects more than \d|asks for credentials, but)`,
    String.raw`(?<!\S)\S+ did not (?:take the connection|finish) within [\d.]+ s\.`,
    String.raw`(?<!\S)\S+ did not accept the e-mail address|Signing in failed`,
    String.raw`The (?:connection to|request to|reply from|address at) \S+ (?:broke|was called|is larger|must not)`,
    String.raw`(?<!\S)"\S*" is not an http or https address`,
    'Offprint itself failed',
    'What was to be sent could not be read',
  ].join('|'),
  's',
);
/** With any other status, a reply is about the account, the address or the server. */
const STATUSES_ABOUT_RECORDS = ['400', '409', '413', '415', '422', '500'];
const SERVER_TALK = /\bHTTP\b(?!:)|exception|error report|parser error|stack trace/i;

/** Admins get the whole message, and everyone else the owner's. */
export function messageFor({ role }: Pick<Caller, 'role'>, delivery: Standing): string {
  return role === 'admin' ? delivery.message : ownerMessage(delivery);
}

/**
 * Says what happened and whether the item's owner must act, with no host or HTTP error. What a moderator or the target
 * said about the record is kept.
 */
export function ownerMessage({ state, reason, update_state, message }: Standing): string {
  if (state === 'unknown') return `Offprint is checking whether the repository received it. ${NO_ACTION}`;
  if (state === 'queued' && message)
    return `It is not complete at the repository yet. Offprint keeps trying. ${NO_ACTION}`;
  const fixed = BY_REASON[reason];
  if (fixed) return fixed;

  const failure = FAILED_REQUEST.exec(message);
  const kept = message.slice(0, failure?.index).trim();
  const words = failure ? wordsAboutRecord(failure.groups ?? {}) : '';
  if (reason === 'refused') return refusal(sentences(kept, words));
  if (reason === 'closed') return sentences(kept, `An administrator has been asked to do that. ${NO_ACTION}`);
  if (!failure) return message;
  if (update_state === 'refused') {
    return sentences(kept, 'The repository did not take the latest changes.', words, 'An administrator can help.');
  }
  return sentences(kept, `The repository could not be reached. Offprint will try again. ${NO_ACTION}`);
}

function refusal(reason: string): string {
  if (!reason)
    return `The repository did not accept it, and gave no reason that concerns the record. Ask an administrator to look into it.`;
  return sentences(
    `The repository did not accept it: ${reason}`,
    'If you correct the entry, it is sent again. If the entry is right, ask an administrator.',
  );
}

function wordsAboutRecord({ host = '', status = '', words = '' }: Record<string, string | undefined>): string {
  if (!STATUSES_ABOUT_RECORDS.includes(status)) return '';
  const own = words.replace(new RegExp(`^(?:error|${STATUS_CODES[status]})\\b[:.]?\\s*`, 'i'), '');
  if (status === '413') return 'The files are too large.';
  return own.includes(host.replace(/:\d+$/, '')) || SERVER_TALK.test(own) ? '' : own;
}

function sentences(...parts: string[]): string {
  return parts
    .filter(Boolean)
    .map((part) => (/[.!?]$/.test(part) ? part : `${part}.`))
    .join(' ');
}
