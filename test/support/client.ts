export type TestClient = ReturnType<typeof clientOf>;

/** Plain HTTP, as an outside program would speak it. Without a name, it is anonymous. */
export function clientOf(base: string, name?: string, password?: string) {
  const authorization =
    name === undefined ? undefined : `Basic ${Buffer.from(`${name}:${password}`).toString('base64')}`;

  function raw(path: string, init: Omit<RequestInit, 'headers'> & { headers?: Record<string, string> } = {}) {
    return fetch(new URL(path, base), {
      redirect: 'manual',
      ...init,
      headers: { ...(authorization && { authorization }), ...init.headers },
    });
  }

  /** Sends and reads JSON; any other reply comes as text. */
  async function send(method: string, path: string, json?: unknown, headers: Record<string, string> = {}) {
    const body = json === undefined ? undefined : JSON.stringify(json);
    const response = await raw(path, {
      method,
      body,
      headers: { ...(body && { 'content-type': 'application/json' }), ...headers },
    });
    const text = await response.text();
    const isJson = text !== '' && /json/.test(response.headers.get('content-type') ?? '');
    return { status: response.status, headers: response.headers, body: (isJson ? JSON.parse(text) : text) as any };
  }

  /** The body of a request that has to succeed. */
  async function ok(method: string, path: string, json?: unknown) {
    const { status, body } = await send(method, path, json);
    if (status >= 300) throw new Error(`${method} ${path} answered ${status}: ${JSON.stringify(body)}`);
    return body;
  }

  const withQuery = (path: string, query: Record<string, string>) => `${path}?${new URLSearchParams(query).toString()}`;
  return {
    name: name ?? '',
    password: password ?? '',
    raw,
    send,
    ok,
    deposit: (list: unknown[], query: Record<string, string> = {}): Promise<any[]> =>
      ok('POST', withQuery('/deposit-list', query), list),
    fetchList: (query: Record<string, string> = {}): Promise<any[]> => ok('GET', withQuery('/fetch-list', query)),
  };
}
