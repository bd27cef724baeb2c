import { z } from 'zod';
import { commaList, type Environment, readSettings, urlWithScheme, wholeNumber } from '../infra/read-settings.ts';

const LOOPBACK = /^http:\/\/(localhost|127\.0\.0\.1|\[::1\])([:/]|$)/;

const schema = z
  .object({
    OFFPRINT_SIGN_IN_HOURS: wholeNumber(168, 1, 9600),
    OFFPRINT_OIDC_ISSUER: urlWithScheme('https', 'http')
      .refine((url) => url.startsWith('https:') || LOOPBACK.test(url), {
        error: 'must use https, unless on this machine',
      })
      .optional(),
    OFFPRINT_OIDC_CLIENT_ID: z.string().default(''),
    OFFPRINT_OIDC_CLIENT_SECRET: z.string().optional(),
    OFFPRINT_OIDC_LABEL: z.string().default('your institution'),
    OFFPRINT_OIDC_NAME_CLAIM: z.string().default('email'),
    OFFPRINT_OIDC_ADMIT: commaList(),
  })
  .refine((env) => !env.OFFPRINT_OIDC_ISSUER === !env.OFFPRINT_OIDC_CLIENT_ID, {
    error: 'OFFPRINT_OIDC_ISSUER and OFFPRINT_OIDC_CLIENT_ID must be set together',
  })
  .transform((env) => ({
    signInHours: env.OFFPRINT_SIGN_IN_HOURS,
    openId: env.OFFPRINT_OIDC_ISSUER
      ? {
          issuer: env.OFFPRINT_OIDC_ISSUER,
          clientId: env.OFFPRINT_OIDC_CLIENT_ID,
          clientSecret: env.OFFPRINT_OIDC_CLIENT_SECRET,
          label: env.OFFPRINT_OIDC_LABEL,
          nameClaim: env.OFFPRINT_OIDC_NAME_CLAIM,
          admitted: env.OFFPRINT_OIDC_ADMIT,
        }
      : undefined,
  }));

export type WebSettings = z.output<typeof schema>;
export type OpenIdSettings = NonNullable<WebSettings['openId']>;

export function webSettings(environment: Environment): WebSettings {
  return readSettings(schema, environment);
}
