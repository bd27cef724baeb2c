import { Router } from 'express';
import type { PagesFactory } from '../http/app.ts';

export const createPages: PagesFactory = () => ({
  recogniseVisitor: (_request, _response, next) => next(),
  routes: Router(),
});
