import { isUtf8 } from 'node:buffer';
import type { Request, RequestHandler, Response } from 'express';
import passport from 'passport';
import { BasicStrategy } from 'passport-http';
import type { Caller } from '../repository/accounts/caller.ts';
import { createSignIn, type SignIn } from '../repository/accounts/sign-in.ts';
import type { Context } from '../repository/context.ts';
import { Refusal } from '../repository/refusal.ts';

declare module 'express-serve-static-core' {
  interface Locals {
    /** From HTTP Basic credentials. */
    caller?: Caller;
    /** From a browser's sign-in cookie. */
    visitor?: Caller;
  }
}

export interface Authentication {
  /** 401 without good Basic credentials. */
  readonly required: RequestHandler;
  /** Lets anonymous requests through, but not wrong credentials. */
  readonly optional: RequestHandler;
  readonly signIn: SignIn;
}

/**
 * passport-http 0.3.0 parses the header, except where it would get it wrong. It cuts a password at its first colon,
 * decodes Latin-1 as UTF-8, fails on two spaces after the scheme, and accepts any scheme that contains "Basic".
 * For such a header it is given a copy of the request, with the name and the password percent-encoded.
 */
class CorrectedBasicStrategy extends BasicStrategy {
  override authenticate(request: Request): void {
    const [, spaces, token = ''] = /^Basic( +)([\w+/=-]+) *$/i.exec(request.headers.authorization ?? '') ?? [];
    const bytes = Buffer.from(token, 'base64');
    if (spaces === ' ' && isUtf8(bytes) && bytes.indexOf(':') === bytes.lastIndexOf(':'))
      return super.authenticate(request);
    const halves = /^([^:]*):(.*)$/s.exec(bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1'))?.slice(1);
    const authorization = halves && `Basic ${btoa(halves.map(encodeURIComponent).join(':'))}`;
    const copy = { headers: { authorization }, ip: request.ip, isPercentEncoded: true };
    super.authenticate(copy as Pick<Request, 'headers' | 'ip'> as Request);
  }
}

export function createAuthentication(context: Context): Authentication {
  const signIn = createSignIn(context);
  const strategy = new CorrectedBasicStrategy({ passReqToCallback: true }, (request, name, password, done) => {
    const decode = 'isPercentEncoded' in request ? decodeURIComponent : String;
    const credentials = { name: decode(name), password: decode(password), address: request.ip ?? '' };
    signIn(credentials).then((caller) => done(null, caller), done);
  });
  const authenticator = new passport.Passport().use(strategy);

  const required: RequestHandler = (request, response, next) => {
    const finish = (error: unknown, caller: Caller | false | undefined): void => {
      const why = request.headers.authorization ? 'The name or password is wrong.' : 'Sign in with HTTP Basic.';
      if (error || !caller) return next(error ?? new Refusal('unauthenticated', 'unauthenticated', why));
      response.locals.caller = caller;
      next();
    };
    (authenticator.authenticate('basic', { session: false }, finish) as RequestHandler)(request, response, next);
  };
  const optional: RequestHandler = (request, response, next) =>
    request.headers.authorization ? required(request, response, next) : next();
  return { required, optional, signIn };
}

/** After `required`. */
export function callerOf(response: Response): Caller {
  const { caller } = response.locals;
  if (!caller) throw new Refusal('unauthenticated', 'unauthenticated', 'Sign in with HTTP Basic.');
  return caller;
}

/** After `optional`, for reading only: a link on one of our pages carries a cookie rather than credentials. */
export function readerOf(response: Response): Caller | undefined {
  return response.locals.caller ?? response.locals.visitor;
}
