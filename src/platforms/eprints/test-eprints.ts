import { EP3_MEDIA_TYPE } from '../../formats/ep3-xml/ep3-data.ts';
import type { Endpoint } from '../platform.ts';
import { siteOf } from './eprints-site.ts';

const CANNOT_DEPOSIT = 'This account may not deposit EPrints XML. It needs to be of the type user or editor.';
const ORDINARY_ACCOUNT =
  "This account is not an editor's. Offprint can deposit with it, but cannot send edits, later files or withdrawals, " +
  "or see other people's items in review. Its marker will show as the first author's e-mail address in EPrints' Atom feeds.";
const NO_SCHEMA =
  'EPrints does not show its schema at /cgi/schema, so Offprint cannot check subjects or local fields. ' +
  'One field that EPrints does not know fails a whole deposit.';
const NO_SUBJECT =
  'A stock EPrints wants a subject on every record, and an editor must add any that is missing. Give the target ' +
  'a default, such as {"subjects": "Q1"}, and a category map or a field map for better ones.';
const NO_DEPARTMENT =
  'A stock EPrints wants a department on every thesis. The field map can fill it, and any field that this site adds.';

/** A site's workflow says which fields are required, and cannot be read from outside, so the advice is for a stock one. */
export async function testEprints(
  to: Endpoint,
  localFields: readonly string[],
): Promise<{ problems: string[]; advice: string[] }> {
  const { fields, isEditor } = siteOf(to);
  const problems = localFields.flatMap((name) => {
    const field = fields?.get(name);
    if (fields && !field) return `This EPrints has no field named ${name}.`;
    return field?.isCompound ? `The field ${name} has several parts in EPrints, so it cannot be filled with text.` : [];
  });
  // EPrints lists the formats that it accepts only to an account that may deposit.
  if (!to.collection.accepts.some((type) => type.startsWith(EP3_MEDIA_TYPE))) problems.unshift(CANNOT_DEPOSIT);
  const advice = [
    !isEditor && ORDINARY_ACCOUNT,
    !fields && NO_SCHEMA,
    !localFields.includes('subjects') && NO_SUBJECT,
    !localFields.includes('department') && NO_DEPARTMENT,
  ];
  return { problems, advice: advice.filter((sentence) => sentence !== false) };
}
