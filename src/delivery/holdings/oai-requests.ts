import { type OaiReply, readOaiReply } from '../../formats/oai/read-reply.ts';
import { UnreadableXml } from '../../formats/xml/read-xml.ts';
import { SECOND } from '../../infra/backoff.ts';
import { OutboundFailure } from '../../infra/outbound/outbound-failure.ts';
import { basicCredentials } from '../../infra/outbound/outbound.ts';
import { retryAfterMs } from '../../infra/outbound/retry-after.ts';
import { platformNamed } from '../../platforms/platforms.ts';
import type { Context } from '../../repository/context.ts';
import { DepositFault } from '../../sword-client/deposit-fault.ts';
import { openCredentials } from '../targets/credentials.ts';
import type { Target } from '../targets/target.ts';

/** A failure is a `DepositFault`. Its kind is `refused` if the answer shows that no OAI-PMH service is there. */
export type AskOai = (url: string, verb: string, parameters?: Record<string, string | undefined>) => Promise<OaiReply>;

/** It does not use the target's `Wire`, because some repositories send protocol errors with a 4xx status. */
export function oaiRequests({ outbound, secrets }: Context, target: Target, signal: AbortSignal): AskOai {
  const { username, password } = openCredentials(secrets, target);
  const basic = basicCredentials(target.url, username, password);
  const authorization = platformNamed(target.platform).authorization?.(username, password) ?? basic.authorization;
  const credentials = username || password ? { ...basic, authorization } : undefined;

  return async (base, verb, parameters) => {
    const url = new URL(base);
    for (const [name, value] of Object.entries({ verb, ...parameters })) if (value) url.searchParams.set(name, value);
    const { status, headers, body } = await outbound
      .send({ url: url.href, credentials, signal, silenceMs: target.timeout_seconds * SECOND })
      .catch((error: unknown) => {
        if (!(error instanceof OutboundFailure)) throw error;
        throw new DepositFault(error.reason === 'address' ? 'refused' : 'retry', error.message);
      });
    // A 501 says that the server has no such service, which waiting will not change.
    if ((status >= 500 && status !== 501) || status === 429 || status === 408) {
      throw new DepositFault('retry', `${base} answered with status ${status}.`, {
        retryAfterMs: retryAfterMs(headers),
      });
    }
    if (!/<(\w+:)?OAI-PMH[\s>]/.test(body.toString('utf8', 0, 8192))) {
      throw new DepositFault('refused', `${base} answered with status ${status}, and not with OAI-PMH.`);
    }
    try {
      return readOaiReply(body, verb);
    } catch (error) {
      if (!(error instanceof UnreadableXml)) throw error;
      throw new DepositFault('retry', `The reply from ${base} is damaged or cut off. ${error.message}`);
    }
  };
}
