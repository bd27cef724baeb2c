import { type BibRecord, type JsonObject, valueText } from '../../record/record.ts';
import type { ParsedMetadata } from '../crosswalk/crosswalk.ts';
import { readDcJson } from '../dublin-core/dublin-core.ts';
import type { DcStatement } from '../dublin-core/statements.ts';

/** `member` is its name in a JSON document, where `dc:title` and `dcterms:title` are two. */
export interface SentStatement extends DcStatement {
  readonly member?: string;
}

/** What a deposit says about its item. SWORD has a server show the Dublin Core back as it came, so that is kept too. */
export interface SentMetadata {
  readonly fields: BibRecord;
  readonly identifiers: readonly string[];
  readonly statements: readonly SentStatement[];
  /** The fields that the statements gave. */
  readonly statedFields: BibRecord;
  /** What could not be read for certain. */
  readonly warnings?: readonly string[];
}

/** For formats other than Dublin Core, of which only the identifiers are shown back. */
export function sentMetadata({ record, identifiers, warnings }: ParsedMetadata): SentMetadata {
  const statements = identifiers.map((value) => ({ term: 'identifier', value }));
  return { fields: record, identifiers, statements, statedFields: {}, warnings };
}

const DC_MEMBER = /^dc(?:terms)?:([A-Za-z]\w*)$/;

/** The metadata document of SWORD 3. Members that are not Dublin Core are fields of the record, as in a list. */
export function readJsonMetadata(document: JsonObject): SentMetadata {
  const statements = Object.entries(document).flatMap(([member, given]) => {
    const term = DC_MEMBER.exec(member)?.[1];
    const values = [given].flat().map(valueText).filter(Boolean);
    return term ? values.map((value) => ({ term, value, member })) : [];
  });
  const { record, identifiers, warnings } = readDcJson(document);
  const others = Object.entries(document).filter(([member]) => !DC_MEMBER.test(member) && !/^(@|repo_)/.test(member));
  const fields: BibRecord = { ...Object.fromEntries(others), ...record };
  const { refid: _refid, origin_id: _originId, ...statedFields } = fields;
  return { fields, identifiers, statements, statedFields, warnings };
}
