import {
  createOutbound,
  type Outbound,
  type OutboundRequest,
  type Reply,
} from '../../../src/infra/outbound/outbound.ts';

export type Scripted = Partial<Omit<Reply, 'body'>> & { body?: string | Buffer };
type Script = (request: OutboundRequest) => Scripted | undefined | Promise<Scripted | undefined>;

/** A client that opens no connection, so replies may name any host. A request with no reply is an error. */
export function scripted(script: Script): Outbound {
  return {
    async send(request) {
      const reply = await script({ method: 'GET', ...request });
      if (!reply) throw new Error(`No reply is scripted for ${request.method} ${request.url}`);
      return { status: 200, headers: {}, url: request.url, ...reply, body: Buffer.from(reply.body ?? '') };
    },
    stream: () => Promise.reject(new Error('Platforms stream no replies.')),
    close() {},
  };
}

/** Talks to a stand-in, except where `script` has a reply of its own. */
export function overriding(script: Script): Outbound {
  const real = createOutbound();
  return scripted(async (request) => (await script(request)) ?? real.send(request));
}
