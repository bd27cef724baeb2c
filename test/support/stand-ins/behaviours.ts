import { eprints } from './eprints.ts';

export const BEHAVIOURS = { eprints };
