import { z } from 'zod';
import { PLACES } from '../../formats/dspace/field-names.ts';
import type { Choice, FormInput } from '../../formats/dspace/submission-form.ts';
import { asFault, DepositFault, undefinedOn } from '../../sword-client/deposit-fault.ts';
import { chooseCollection, type RemoteCollection, type Service } from '../../sword-client/service-document.ts';
import type { Wire } from '../../sword-client/wire.ts';
import type { Endpoint } from '../platform.ts';
import { apiOf, get, getAll, pageOf } from './requests.ts';

/** What a collection asks of a submission. */
export interface SubmissionRules {
  readonly inputs: readonly FormInput[];
  /** The step that takes the deposit licence, if there is one. */
  readonly licenceSection?: string;
  readonly upload?: UploadRules;
}

export interface UploadRules {
  readonly section: string;
  readonly isRequired: boolean;
  readonly maxBytes?: number;
  readonly takesDescription: boolean;
  /** The access condition that opens a file on a day, and the last day that it allows. */
  readonly embargo?: { readonly name: string; readonly latest?: string };
}

export interface Site extends Service {
  readonly api: string;
  /** The address of its public pages. */
  readonly pages: string;
  /** The API's address as DSpace itself has it, which is the only one that it recognises in a query. */
  readonly ownApi: string;
  /** Those of the target's collection. */
  readonly rules: SubmissionRules;
}

export const rootSchema = z.object({
  dspaceUI: z.url({ protocol: /^https?$/ }),
  dspaceServer: z.string(),
  dspaceName: z.string(),
  dspaceVersion: z.string().default(''),
});
const collectionsSchema = pageOf('collections', z.object({ uuid: z.string(), name: z.string().nullable() }));
const sectionSchema = z.object({ id: z.string(), sectionType: z.string(), scope: z.string().nullish() });
const definitionSchema = z.object({ _embedded: z.object({ sections: pageOf('sections', sectionSchema) }) });
const inputSchema = z.object({
  label: z.string().nullish(),
  mandatory: z.boolean(),
  repeatable: z.boolean(),
  scope: z.string().nullish(),
  typeBind: z.array(z.string()).default([]),
  selectableMetadata: z
    .array(
      z.object({ metadata: z.string(), controlledVocabulary: z.string().nullish(), closed: z.boolean().nullish() }),
    )
    .default([]),
});
const formSchema = z
  .object({ rows: z.array(z.object({ fields: z.array(inputSchema) })) })
  .transform(({ rows }) => rows.flatMap(({ fields }) => fields));
const uploadSchema = z.object({
  required: z.boolean(),
  maxSize: z.number().nullish(),
  accessConditionOptions: z.array(
    z.object({
      name: z.string(),
      hasStartDate: z.boolean(),
      hasEndDate: z.boolean(),
      maxStartDate: z.string().nullish(),
    }),
  ),
  _embedded: z.object({ metadata: formSchema.nullish() }).optional(),
});
const choicesSchema = pageOf('entries', z.object({ value: z.string(), display: z.string() }));

/** The fields for which Offprint picks from the form's list. */
const CHOSEN: readonly string[] = [...PLACES.type, ...PLACES.language];

/** Reads the collections that the account may submit to, and the rules of the one that is wanted. */
export async function discoverSite(target: { url: string; collection?: string | null }, wire: Wire): Promise<Site> {
  const api = apiOf(target.url);
  const root = await get(wire, api, rootSchema).catch((error: unknown) => {
    // No credentials went with this request, so a 401 or 403 says nothing about them.
    if (![200, 400, 401, 403, 404].includes(asFault(error).details.status ?? 0)) throw error;
    throw new DepositFault('refused', `${api} is not DSpace's REST API, whose address ends in /server/api.`);
  });
  await confirmSession(api, wire);
  const allowed = await getAll(wire, `${api}/core/collections/search/findSubmitAuthorized`, collectionsSchema);
  const collections = allowed.map(({ uuid, name }): RemoteCollection => {
    const url = `${api}/core/collections/${uuid}`;
    return { url, title: name ?? '', accepts: [], packagings: [], mediation: false, policy: '' };
  });
  const service = { version: root.dspaceVersion, title: root.dspaceName, collections };
  const chosen = chooseCollection(service, target.collection);
  const rules = typeof chosen === 'string' ? { inputs: [] } : await readRules(api, uuidOf(chosen), wire);
  return {
    ...service,
    collections: collections.map((one) => (one === chosen ? { ...one, maxUploadBytes: rules.upload?.maxBytes } : one)),
    api,
    pages: apiOf(root.dspaceUI),
    ownApi: `${apiOf(root.dspaceServer)}/api`,
    rules,
  };
}

/** A search with a dead token finds nothing, and does not say why. This request has such a token replaced. */
export async function confirmSession(api: string, wire: Wire): Promise<void> {
  await get(wire, `${api}/authn/status`, z.object({ authenticated: z.literal(true) }));
}

export function searchUrl(parameters: Record<string, string>, to: Endpoint): string {
  return `${siteOf(to).api}/discover/search/objects?${new URLSearchParams(parameters).toString()}`;
}

export function siteOf({ service }: Endpoint): Site {
  return service as Site;
}

export function uuidOf({ url }: RemoteCollection): string {
  return url.slice(url.lastIndexOf('/') + 1);
}

async function readRules(api: string, collection: string, wire: Wire): Promise<SubmissionRules> {
  const url = `${api}/config/submissiondefinitions/search/findByCollection?uuid=${collection}&embed=sections`;
  const sections = (await get(wire, url, definitionSchema))._embedded.sections.entries.filter(isForSubmitters);
  const idsOf = (type: string): string[] => sections.filter((one) => one.sectionType === type).map(({ id }) => id);
  const inputs: FormInput[] = [];
  for (const section of idsOf('submission-form')) inputs.push(...(await readInputs(api, section, wire)));
  const [upload] = idsOf('upload');
  return {
    inputs,
    licenceSection: idsOf('license')[0],
    upload: upload === undefined ? undefined : await readUploadRules(api, upload, wire),
  };
}

function isForSubmitters({ scope }: { scope?: string | null }): boolean {
  return scope?.toUpperCase() !== 'WORKFLOW';
}

async function readInputs(api: string, section: string, wire: Wire): Promise<FormInput[]> {
  const form = await get(wire, `${api}/config/submissionforms/${encodeURIComponent(section)}`, formSchema);
  const inputs: FormInput[] = [];
  for (const { label, mandatory, repeatable, typeBind, selectableMetadata } of form.filter(isForSubmitters)) {
    // An input that only links to another item has no field.
    const [first] = selectableMetadata;
    if (!first) continue;
    const list = first.closed && CHOSEN.includes(first.metadata) ? first.controlledVocabulary : undefined;
    inputs.push({
      section,
      label: label ?? first.metadata,
      fields: selectableMetadata.map(({ metadata }) => metadata),
      isRequired: mandatory,
      isRepeatable: repeatable,
      types: typeBind,
      choices: list ? await readChoices(api, list, wire) : undefined,
    });
  }
  return inputs;
}

/** A vocabulary that is a tree cannot be listed. */
function readChoices(api: string, name: string, wire: Wire): Promise<Choice[] | undefined> {
  const url = `${api}/submission/vocabularies/${encodeURIComponent(name)}/entries`;
  return getAll(wire, url, choicesSchema).catch(undefinedOn(400, 422));
}

async function readUploadRules(api: string, section: string, wire: Wire): Promise<UploadRules> {
  const upload = await get(wire, `${api}/config/submissionuploads/${encodeURIComponent(section)}`, uploadSchema);
  const dated = upload.accessConditionOptions.filter(({ hasStartDate, hasEndDate }) => hasStartDate && !hasEndDate);
  const embargo = dated.find(({ name }) => name === 'embargo') ?? dated[0];
  const fields = upload._embedded?.metadata?.flatMap(({ selectableMetadata }) => selectableMetadata) ?? [];
  return {
    section,
    isRequired: upload.required,
    maxBytes: upload.maxSize && upload.maxSize > 0 ? upload.maxSize : undefined,
    takesDescription: fields.some(({ metadata }) => metadata === 'dc.description'),
    embargo: embargo && { name: embargo.name, latest: embargo.maxStartDate?.slice(0, 10) },
  };
}
