export type { JsonObject, JsonValue } from '../record/record.ts';
export {
  createClient,
  type DepositOptions,
  type FetchedList,
  type FetchOptions,
  type OffprintClient,
} from './client.ts';
export { type ClientOptions, OffprintError } from './connection.ts';
export type { Delivery, DepositEntry, DepositStatus, FetchedEntry, WithdrawnEntry } from './entries.ts';
