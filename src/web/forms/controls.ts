import { hash } from 'node:crypto';
import { z } from 'zod';
import { ListTooLarge, UnreadableList } from '../../formats/list-errors.ts';
import { problemOf } from '../../http/problem.ts';
import { Refusal } from '../../repository/refusal.ts';
import type { OpenVisit } from '../frame/page.ts';

/** One input of a form. Its value is always text; a ticked checkbox is `on`. */
export interface Control {
  readonly name: string;
  readonly label: string;
  readonly kind?:
    'text' | 'textarea' | 'lines' | 'select' | 'checkbox' | 'password' | 'number' | 'date' | 'people' | 'funders';
  readonly hint?: string;
  readonly required?: boolean;
  readonly isWide?: boolean;
  /** Values with their labels: all that a `select` offers, or suggestions for text. */
  readonly choices?: readonly (readonly [string, string])[];
  /** Reads the value of a control that is made of several inputs. */
  read?(form: URLSearchParams): string;
}

export interface FilledControl extends Control {
  readonly value: string;
  /** A fingerprint of the stored value. The form posts it back, which shows which value the user was editing. */
  readonly was: string;
  /** The value that somebody else has stored meanwhile, if the user changed the same field. */
  readonly theirs: string | undefined;
}

/** Returns the stored text of a control. */
export type StoredText = (control: Control) => string;

export function fill(controls: readonly Control[], stored: StoredText, form?: URLSearchParams): FilledControl[] {
  return controls.map((control) => {
    const [now, edit] = [tidy(control, stored(control)), form && editOf(control, form)];
    const was = fingerprint(now);
    const clashes = edit !== undefined && edit !== now && form?.get(`was.${control.name}`) !== was;
    return { ...control, value: edit ?? now, was, theirs: clashes ? now : undefined };
  });
}

/** Returns only the user's changes, so others' edits to other fields stay. Refuses if both changed one field. */
export function editsIn(controls: readonly Control[], stored: StoredText, form: URLSearchParams): [Control, string][] {
  const filled = fill(controls, stored, form);
  const clashing = filled.filter(({ theirs }) => theirs !== undefined).map(({ label }) => label);
  if (clashing.length > 0) {
    const message = `Somebody else has changed the same as you: ${clashing.join(', ')}. Compare below, then save again.`;
    throw new Refusal('conflict', 'edit_clash', message);
  }
  return filled.filter(({ value, was }) => fingerprint(value) !== was).map((control) => [control, control.value]);
}

export function textIn(control: Control, form: URLSearchParams): string {
  return tidy(control, control.read?.(form) ?? form.get(control.name) ?? '');
}

/** Runs a form's work. If it is refused, `showAgain` gets the reason, to show it along with what was typed. */
export async function orShowAgain(
  { context }: OpenVisit,
  work: () => Promise<void>,
  showAgain: (problem: string, status: number) => Promise<void> | void,
): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (![Refusal, z.ZodError, UnreadableList, ListTooLarge].some((kind) => error instanceof kind)) throw error;
    const { detail, status } = problemOf(error, context.log);
    await showAgain(detail, status);
  }
}

export function choicesOf(names: readonly string[]): [string, string][] {
  return names.map((name) => [name, name]);
}

function editOf(control: Control, form: URLSearchParams): string | undefined {
  const [was, text] = [form.get(`was.${control.name}`), textIn(control, form)];
  return was === null || was === fingerprint(text) ? undefined : text;
}

/** Normalises text as a browser does on submitting it, so that an untouched field is not taken for an edit. */
function tidy({ kind }: Control, text: string): string {
  if (kind === 'password') return text;
  return text.replace(/\r\n?|\n/g, kind === 'textarea' || kind === 'lines' ? '\n' : ' ').trim();
}

function fingerprint(text: string): string {
  return hash('sha256', text, 'base64url').slice(0, 16);
}
