import { createHmac } from 'node:crypto';
import { SECOND } from '../infra/backoff.ts';
import { OutboundFailure } from '../infra/outbound/outbound-failure.ts';
import { retryAfterMs } from '../infra/outbound/retry-after.ts';
import type { Context } from '../repository/context.ts';

export const SECRET_PREFIX = 'whsec_';
export const WEBHOOK_TIMEOUT_MS = 15 * SECOND;

export interface WebhookFailure {
  readonly message: string;
  readonly status?: number;
  readonly retryAfterMs?: number;
}

/** Signs a message as the Standard Webhooks specification defines. */
export function signature(secret: string, id: string, timestamp: string, body: string): string {
  const key = Buffer.from(secret.slice(SECRET_PREFIX.length), 'base64');
  return `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64')}`;
}

/** Posts a message, and returns undefined if the receiver accepted it. The body of the reply is discarded. */
export async function postSigned(
  { guardedOutbound, secrets }: Context,
  webhook: { readonly url: string; readonly sealed_secret: string },
  { message_id, body }: { readonly message_id: string; readonly body: string },
  signal?: AbortSignal,
): Promise<WebhookFailure | undefined> {
  let secret: string;
  try {
    secret = secrets.decrypt(webhook.sealed_secret);
  } catch {
    return { message: 'Its secret was stored under another OFFPRINT_SECRET. Create the webhook again.' };
  }
  const [id, timestamp] = [`msg_${message_id}`, String(Math.floor(Date.now() / SECOND))];
  try {
    const reply = await guardedOutbound.stream({
      method: 'POST',
      url: webhook.url,
      headers: {
        'Content-Type': 'application/json',
        'webhook-id': id,
        'webhook-timestamp': timestamp,
        'webhook-signature': signature(secret, id, timestamp, body),
      },
      body,
      signal,
      totalMs: WEBHOOK_TIMEOUT_MS,
      maxReplyBytes: 2 ** 20,
    });
    reply.body.on('error', () => {}).resume();
    const { status, headers } = reply;
    if (status >= 200 && status < 300) return undefined;
    return { message: `The receiver answered ${status}.`, status, retryAfterMs: retryAfterMs(headers) };
  } catch (error) {
    if (error instanceof OutboundFailure) return { message: error.message };
    throw error;
  }
}
