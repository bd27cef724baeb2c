import { decodeHTML } from 'entities';
import type { TestClient } from '../support/client.ts';

export type Visitor = ReturnType<typeof visitorOf>;
export type Shown = Awaited<ReturnType<Visitor['open']>>;
type Changes = Record<string, string | string[] | File>;

/** A browser without scripts: it keeps cookies, follows redirects, and sends forms as the page filled them in. */
export function visitorOf(base: string) {
  const cookies = new Map<string, string>();

  async function open(path: string, init: { method?: string; body?: URLSearchParams | FormData } = {}) {
    let [url, request] = [new URL(path, base), init];
    for (;;) {
      const cookie = [...cookies].map((pair) => pair.join('=')).join('; ');
      const headers = { accept: 'text/html', ...(cookie && { cookie }), ...(request.body && { origin: url.origin }) };
      const response = await fetch(url, { ...request, headers, redirect: 'manual' });
      for (const [name = '', value] of response.headers.getSetCookie().map((line) => line.split(/[=;]/)))
        if (value) cookies.set(name, value);
        else cookies.delete(name);
      const bytes = Buffer.from(await response.arrayBuffer());
      const location = response.headers.get('location');
      if (location) [url, request] = [new URL(location, url), {}];
      else return { status: response.status, headers: response.headers, url, bytes, ...readable(bytes.toString()) };
    }
  }

  /** Sends the page's first form that has `mark` in its source. */
  function submit(page: { html: string; url: URL }, mark: string, changes: Changes = {}) {
    const form = page.html.match(/<form.*?<\/form>/gs)?.find((source) => source.includes(mark));
    if (!form) throw new Error(`The page ${page.url.href} has no form with ${mark}:\n${page.html}`);
    const kept = fieldsOf(form).filter(([name]) => !(name in changes));
    const given = Object.entries(changes).flatMap(([name, values]) =>
      [values].flat().map((value) => [name, value] as const),
    );
    const body = form.includes('multipart/form-data') ? new FormData() : new URLSearchParams();
    for (const [name, value] of [...kept, ...given]) body.append(name, value as string);
    return open(new URL(attribute(form, 'action') ?? '', page.url).href, { method: 'POST', body });
  }

  return { cookies, open, submit };
}

export async function signedIn(base: string, { name, password }: Pick<TestClient, 'name' | 'password'>) {
  const visitor = visitorOf(base);
  const { status, text } = await visitor.submit(await visitor.open('/sign-in?next=/account'), 'password', {
    name,
    password,
  });
  if (status !== 200) throw new Error(`${name} could not sign in: ${text}`);
  return visitor;
}

function readable(html: string) {
  const main = /<main.*<\/main>/s.exec(html)?.[0] ?? html;
  return { html, text: decodeHTML(main.replace(/<[^>]*>/g, '')).replace(/\s+/g, ' ') };
}

function attribute(tag: string, name: string) {
  const value = new RegExp(`\\s${name}="([^"]*)"`).exec(tag)?.[1];
  return value === undefined ? undefined : decodeHTML(value);
}

function fieldsOf(form: string): [string, string][] {
  return [
    ...form.matchAll(/(<input[^>]*>)|(<textarea[^>]*>)(.*?)<\/textarea>|(<select[^>]*>)(.*?)<\/select>/gs),
  ].flatMap(([, input, textarea, text = '', select, options = '']): [string, string][] => {
    const name = attribute(input ?? textarea ?? select ?? '', 'name');
    if (!name || /type="file"|type="(checkbox|radio)"(?!.* checked)/.test(input ?? '')) return [];
    if (textarea) return [[name, decodeHTML(text).replaceAll('\n', '\r\n')]];
    const chosen = input ?? /<option[^>]* selected/.exec(options)?.[0] ?? options;
    return [[name, attribute(chosen, 'value') ?? (chosen.includes('checkbox') ? 'on' : '')]];
  });
}
