/* What InvenioRDM's schemas do to a record on its way in, and its serialiser on the way out. */
export interface FieldError {
  field: string;
  messages: string[];
}

const words = (text: string) => text.split(/\s+/);
const FIELDS = words(`resource_type creators title additional_titles publisher publication_date subjects contributors
  dates languages identifiers related_identifiers sizes formats version rights copyright description
  additional_descriptions locations funding references`);
const REQUIRED = words('resource_type creators title publication_date');
const SCHEMES = words('ark arxiv doi handle isbn issn pmid url urn other');
const CUSTOM_PARTS = {
  'journal:journal': words('title issue volume pages issn'),
  'imprint:imprint': words('title isbn pages place edition'),
  'meeting:meeting': words('acronym dates place session session_part title url'),
  'thesis:thesis': words('university department type date_submitted date_defended'),
};
/** A part of the stock vocabularies, which hold few organisations. */
const TERMS = words(`publication-article publication-book publication-section publication-conferencepaper
  publication-conferenceproceeding publication-dissertation publication-report publication-technicalnote
  publication-workingpaper publication-preprint publication-patent publication-other dataset software poster editor
  subtitle accepted series-information other isdescribedby isvariantformof eng fin deu fra cc-by-4.0 cc-by-nc-4.0
  cc-by-sa-4.0 cc0-1.0 mit 029chgv08`);

const CHECKS: Record<string, (value: any) => string | false> = {
  title: (title) => title.length < 3 && 'Shorter than minimum length 3.',
  publication_date: (date) => !/^\d{4}(-\d\d){0,2}$/.test(date) && 'Please provide a valid date or interval.',
  creators: (creators) =>
    creators.some(({ person_or_org: who }) => !(who.type === 'personal' ? who.family_name : who.name)) &&
    'Family name cannot be blank.',
  identifiers: (identifiers) => identifiers.some(({ scheme }) => !SCHEMES.includes(scheme)) && 'Invalid scheme.',
  version: (version) => version.length > 191 && 'Longer than maximum length 191.',
  rights: (rights) =>
    rights.some((right) => right.id && Object.keys(right).length > 1) &&
    'Only an existing id or free text title/description/link is accepted, but not both cases at the same time',
};

function sanitised(_key: string, value: any) {
  if (typeof value === 'string') return value.trim().replace(/[‘’]/g, "'").replace(/[“”]/g, '"').replaceAll('ﬁ', 'fi');
  if (value?.type !== 'personal') return value;
  return { ...value, name: [value.family_name, value.given_name].filter(Boolean).join(', ') };
}

export function hasUnknownTerm(value: any): boolean {
  if (typeof value !== 'object' || !value) return false;
  return 'id' in value ? !TERMS.includes(value.id) : Object.values(value).some(hasUnknownTerm);
}

export function expanded(metadata: object) {
  const expand = (key: string, value: any) =>
    value?.id ? { ...value, ...(key === 'funder' ? { name: 'A funder' } : { title: { en: value.id } }) } : value;
  return JSON.parse(JSON.stringify(metadata), expand);
}

/** Keeps what is valid, and lists the rest. */
export function load(sent: any, customFields: readonly string[] = Object.keys(CUSTOM_PARTS)) {
  const { metadata = {}, custom_fields = {}, access, pids, files } = JSON.parse(JSON.stringify(sent), sanitised);
  const errors: FieldError[] = [];
  const refuse = (field: string, message: string) => errors.push({ field, messages: [message] });
  for (const name of REQUIRED) if (!(name in metadata)) refuse(`metadata.${name}`, 'Missing data for required field.');
  for (const [name, value] of Object.entries(metadata)) {
    const problem = FIELDS.includes(name) ? CHECKS[name]?.(value) : 'Unknown field.';
    if (!problem) continue;
    refuse(`metadata.${name}`, problem);
    delete metadata[name];
  }
  for (const [name, value] of Object.entries<object>(custom_fields)) {
    const parts = CUSTOM_PARTS[name];
    if (customFields.includes(name) && (!parts || Object.keys(value).every((part) => parts.includes(part)))) continue;
    refuse(`custom_fields.${name}`, 'Unknown field.');
    delete custom_fields[name];
  }
  if (access?.embargo?.active && !(Date.parse(access.embargo.until) > Date.now())) {
    refuse('access.embargo.until', 'Embargo end date must be set to a future date.');
    delete access.embargo;
  }
  return { metadata, custom_fields, access, pids, files, errors };
}
