import { isStorableText } from '../../record/validate.ts';
import { forbidden, invalid } from '../refusal.ts';

export const ROLES = ['researcher', 'client', 'moderator', 'admin'] as const;
export type Role = (typeof ROLES)[number];

/** Who is asking. Where anyone may ask, an anonymous caller is `undefined`. */
export interface Caller {
  readonly name: string;
  readonly role: Role;
  readonly actsFor: readonly string[];
}

const LONGEST_USERID = 254;

/** A part of Offprint itself, such as `source:arxiv`. No account's name can hold a colon. */
export function systemCaller(kind: string, name: string): Caller {
  return { name: `${kind}:${name}`, role: 'admin', actsFor: [] };
}

export function foldName(name: string): string {
  return name.trim().normalize('NFC').toLowerCase();
}

/** The userid that a request means: the one it names, or else the caller's own. */
export function useridFor(caller: Caller, named: string | undefined): string {
  const userid = foldName(named ?? '') || caller.name;
  if (userid.length > LONGEST_USERID || /\p{Cc}/u.test(userid) || !isStorableText(userid)) {
    throw invalid(`A userid has at most ${LONGEST_USERID} characters, and no control characters.`, 'invalid_userid');
  }
  return userid;
}

export function actsFor(caller: Caller, userid: string): boolean {
  if (caller.role === 'admin' || caller.name === userid) return true;
  return caller.role === 'client' && caller.actsFor.some((pattern) => matchesPattern(pattern, userid));
}

export function isStaff(caller: Caller | undefined): boolean {
  return caller?.role === 'admin' || caller?.role === 'moderator';
}

/** May read everything about the userid's items, and edit and withdraw them. */
export function manages(caller: Caller | undefined, userid: string): boolean {
  return caller !== undefined && (isStaff(caller) || actsFor(caller, userid));
}

export function requireActsFor(caller: Caller, userid: string): void {
  if (!actsFor(caller, userid)) throw forbidden(`The account ${caller.name} does not act for ${userid}.`);
}

export function requireManages(caller: Caller, userid: string): void {
  if (!isStaff(caller)) requireActsFor(caller, userid);
}

export function requireStaff(caller: Caller): void {
  if (!isStaff(caller)) throw forbidden('Only moderators and admins may do this.');
}

export function requireAdmin(caller: Caller): void {
  if (caller.role !== 'admin') throw forbidden('Only admins may do this.');
}

/** `*` stands for any run of characters; everything else stands for itself. */
export function matchesPattern(pattern: string, name: string): boolean {
  const [first = '', ...others] = foldName(pattern).split('*');
  const last = others.pop();
  if (last === undefined) return name === first;
  let position = first.length;
  for (const part of others) {
    const found = name.indexOf(part, position);
    if (found < 0) return false;
    position = found + part.length;
  }
  return name.startsWith(first) && name.endsWith(last) && position <= name.length - last.length;
}
