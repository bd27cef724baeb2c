import { openApiDocument } from '../../http/api/openapi.ts';
import { type PageRoute, page } from '../frame/page.ts';

/** The parts of an OpenAPI document that the page shows. */
interface Schema {
  readonly type?: string | readonly string[];
  readonly description?: string;
  readonly enum?: readonly unknown[];
  readonly items?: Schema;
  readonly anyOf?: readonly Schema[];
  readonly oneOf?: readonly Schema[];
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly required?: readonly string[];
}
interface Body {
  readonly description?: string;
  readonly content?: Readonly<Record<string, { readonly schema?: Schema }>>;
}
interface DocumentedRoute {
  readonly tags?: readonly string[];
  readonly summary?: string;
  readonly description?: string;
  readonly parameters?: readonly {
    name: string;
    in: string;
    required?: boolean;
    description?: string;
    schema?: Schema;
  }[];
  readonly requestBody?: Body;
  readonly responses: Readonly<Record<string, Body>>;
}

const sectionsByBase = new Map<string, object[]>();

export const referencePage: PageRoute = page('get', '/reference', 'anyone', ({ context: { urls }, show }) => {
  if (!sectionsByBase.has(urls.base)) sectionsByBase.set(urls.base, sectionsOf(urls.base));
  show('reader/reference', { sections: sectionsByBase.get(urls.base) });
});

function sectionsOf(base: string): object[] {
  const paths = openApiDocument(base).paths as Record<string, Record<string, DocumentedRoute>>;
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, route]) => ({
      path,
      method,
      tag: route.tags?.[0] ?? 'other',
      ...described(route),
    })),
  );
  return [...new Set(routes.map(({ tag }) => tag))].map((name) => ({
    name,
    routes: routes.filter(({ tag }) => tag === name),
  }));
}

function described({ summary, description, parameters = [], requestBody, responses }: DocumentedRoute): object {
  const parameterFields = parameters
    .filter((parameter) => parameter.in !== 'path')
    .map(({ schema = {}, ...parameter }) => ({ ...parameter, type: typeOf(schema) }));
  const parts = [
    ...(parameterFields.length > 0 ? [{ heading: 'Parameters', fields: parameterFields }] : []),
    ...(requestBody ? [{ heading: 'Body', ...bodyOf(requestBody) }] : []),
    ...Object.entries(responses).flatMap(([status, body]) =>
      status === 'default' ? [] : [{ heading: `Answer ${status}`, ...bodyOf(body) }],
    ),
  ];
  return { summary, description, parts };
}

function bodyOf({ description, content = {} }: Body): object {
  const [schema] = Object.values(content).map((media) => media.schema);
  const { properties = {}, required = [] } = schema?.items ?? schema ?? {};
  return {
    note: [Object.keys(content).join(', '), schema && typeOf(schema)].filter(Boolean).join(': ') || description,
    fields: Object.entries(properties).map(([name, property]) => ({
      name,
      type: typeOf(property),
      description: property.description,
      required: required.includes(name),
    })),
  };
}

function typeOf(schema: Schema): string {
  const choices = schema.enum?.map((value) => JSON.stringify(value)) ?? (schema.anyOf ?? schema.oneOf)?.map(typeOf);
  const types = [schema.type ?? 'any']
    .flat()
    .map((type) => (type === 'array' ? `list of ${typeOf(schema.items ?? {})}` : type));
  return [...new Set(choices ?? types)].join(' | ');
}
