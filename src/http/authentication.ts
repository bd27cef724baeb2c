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
 * passport-http cuts a password at its first colon, garbles Latin-1 and takes any scheme containing "Basic".
 * So the header is read here, and handed on with both halves percent-encoded.
 */
class ExactBasicStrategy extends BasicStrategy {
  override authenticate(request: Request): void {
    const bytes = Buffer.from(/^Basic +([\w+/=-]+) *$/i.exec(request.headers.authorization ?? '')?.[1] ?? '', 'base64');
    const halves = /^([^:]*):(.*)$/s.exec(bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1'))?.slice(1);
    const authorization = halves && `Basic ${btoa(halves.map(encodeURIComponent).join(':'))}`;
    const mended: Pick<Request, 'headers' | 'ip'> = { headers: { authorization }, ip: request.ip };
    super.authenticate(mended as Request);
  }
}

export function createAuthentication(context: Context): Authentication {
  const signIn = createSignIn(context);
  const strategy = new ExactBasicStrategy({ passReqToCallback: true }, (request, name, password, done) => {
    const credentials = {
      name: decodeURIComponent(name),
      password: decodeURIComponent(password),
      address: request.ip ?? '',
    };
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
