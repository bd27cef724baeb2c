import { readFile } from 'node:fs/promises';
import { z } from 'zod';
import { decodeText } from '../../formats/list/decode-text.ts';
import { runAtOnce } from '../../formats/list/steps.ts';
import { errorMessage } from '../../infra/start-error.ts';
import { PLATFORM_NAMES, type PlatformName, platformNamed } from '../../platforms/platforms.ts';
import { DATAVERSE_PATH } from '../../platforms/recognise.ts';
import { absoluteHttpUrl } from '../../sword-client/reply-xml.ts';
import { ask, canAsk } from '../remote/prompts.ts';

export interface ServerOptions {
  readonly to?: readonly string[];
  readonly servers?: string;
  readonly user?: string;
  readonly collection?: string;
  readonly platform?: string;
  readonly timeout: string;
  readonly verbose?: boolean;
  readonly json?: boolean;
}

/** With a `password` and no `username`, the password is a bearer token. With neither, requests are anonymous. */
export interface Server {
  readonly url: string;
  readonly username: string;
  readonly password: string;
  readonly collection?: string;
  readonly platform?: PlatformName;
  readonly options?: Record<string, unknown>;
}

const listedSchema = z.strictObject({
  url: z.string(),
  username: z.string().optional(),
  password: z.string().optional(),
  password_env: z.string().optional(),
  collection: z.string().optional(),
  platform: z.enum(PLATFORM_NAMES).optional(),
  options: z.record(z.string(), z.unknown()).optional(),
});
type Listed = z.infer<typeof listedSchema>;

/** The servers that the command names, each with its credentials. Any questions are asked before any request. */
export async function serversOf(options: ServerOptions): Promise<Server[]> {
  const { to = [], user, collection, platform } = options;
  if (platform) platformNamed(platform);
  const { SWORD_PASSWORD, SWORD_TOKEN } = process.env;
  const named = to.map((address): Listed => {
    const { url, username = user } = withoutAccount(address);
    const own = { url, collection, platform: platform as PlatformName | undefined };
    return username ? { ...own, username, password: SWORD_PASSWORD } : { ...own, password: SWORD_TOKEN };
  });
  const servers: Server[] = [];
  for (const listed of [...named, ...(options.servers ? await readServerList(options.servers) : [])]) {
    const server = await withCredentials(listed);
    const isRepeat = servers.some(({ url, collection: its }) => url === server.url && its === server.collection);
    if (isRepeat) throw new Error(`${server.url} is named twice.`);
    servers.push(server);
  }
  if (servers.length === 0) throw new Error('Name a server: the address of its service document, or --servers.');
  return servers;
}

function withoutAccount(address: string): { url: string; username?: string } {
  const checked = absoluteHttpUrl(address);
  if (!checked) throw new Error(`"${address.replace(/^.*@/s, '')}" is not an http or https address.`);
  const url = new URL(checked);
  if (url.password) throw new Error('Put the password in SWORD_PASSWORD: other users can see a command line.');
  const username = decodeURIComponent(url.username) || undefined;
  url.username = '';
  return { url: url.href, username };
}

/** Hides the decoder's and the parser's error messages, because they quote the text, which may hold a password. */
function jsonIn(path: string, bytes: Buffer): unknown {
  let json: string;
  try {
    const { text, decode } = runAtOnce(decodeText(bytes));
    json = decode(text);
  } catch {
    throw new Error(`The encoding of ${path} cannot be told. Save it as UTF-8.`);
  }
  if (json.trim() === '') throw new Error(`${path} is empty.`);
  try {
    return JSON.parse(json);
  } catch (error) {
    const where = / at position \d+/.exec(errorMessage(error))?.[0] ?? '';
    throw new Error(
      `${path} is not JSON${where}. It must be one list, with no comments and no comma after a last value.`,
    );
  }
}

async function readServerList(path: string): Promise<Listed[]> {
  const { data, error } = z.array(listedSchema).safeParse(jsonIn(path, await readFile(path)));
  if (error) throw new Error(`${path} is not a list of servers:\n${z.prettifyError(error)}`);
  return data.map((listed) => {
    const { url, username } = withoutAccount(listed.url);
    return { username, ...listed, url };
  });
}

async function withCredentials({ password_env: variable, username = '', ...server }: Listed): Promise<Server> {
  if (variable && !process.env[variable]) throw new Error(`${variable}, the password for ${server.url}, is not set.`);
  const question = `Password of ${username} at ${new URL(server.url).host}: `;
  const password =
    (variable ? process.env[variable] : server.password) ??
    (username ? canAsk() && (await ask(question, { hidden: true })) : '');
  if (typeof password !== 'string')
    throw new Error(`${username} needs a password for ${server.url}. Set SWORD_PASSWORD, or use a terminal.`);
  // Dataverse takes its token as the user name.
  if (!username && server.url.includes(DATAVERSE_PATH)) return { ...server, username: password, password: '' };
  return { ...server, username, password };
}
