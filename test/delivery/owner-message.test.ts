import { expect, it } from 'vitest';
import { ownerMessage } from '../../src/delivery/reports/owner-message.ts';

const refused = (message: string) =>
  ownerMessage({ state: 'rejected', reason: 'refused', update_state: 'current', message });

it.for([
  ['repo.example.edu answered 400: The journal title is missing', 'The journal title is missing.'],
  ['repo.example.edu:8443 answered 422: Unprocessable Entity: Unknown licence.', 'it: Unknown licence.'],
  ['HAL already holds this work as hal-01234567. hal.example answered 400: Duplicate', 'hal-01234567. Duplicate.'],
  ['repo.example.edu answered 413: Request Entity Too Large', 'The files are too large.'],
  ['No title.', 'No title.'],
])('keeps what %j says about the record', ([message, words]) => {
  expect(refused(message)).toContain(words);
  expect(refused(message)).toContain('If you correct the entry');
  expect(refused(message)).not.toMatch(/\.example|answered/);
});

it.for([
  'repo.example.edu answered 400: Bad Request',
  'repo.example.edu answered 400.',
  'repo.example.edu answered 403: This account may not deposit.',
  'repo.example.edu answered 400: There is no collection https://repo.example.edu/deposit-list.',
  'repo.example.edu answered 500: java.lang.NullPointerException',
  'repo.example.edu answered 400: HTTP Status 400 – Bad Request',
])('does not ask the owner to correct the entry after %j', (message) => {
  expect(refused(message)).toMatch(
    /^The repository did not accept it, and gave no reason[a-z .]*Ask an administrator[a-z .]*$/,
  );
});

it.for([
  'repo.example.edu cannot be reached (ECONNREFUSED).',
  'repo.example.edu did not take the connection within 10 s.',
  'repo.example.edu was silent for 120 s.',
  'The connection to repo.example.edu broke before a whole reply came (ECONNRESET).',
  'repo.example.edu answered 200, but not with the document that was expected.',
  "https://repo.example.edu asks for credentials, but they go only to https://example.edu. Use the server's own address.",
  'Offprint itself failed: out of memory',
])("keeps a moderator's words, and drops %j after them", (fault) => {
  const words = 'Please follow https://library.example.edu/guide.';
  const message = `${words} ${fault}`;
  expect(ownerMessage({ state: 'needs_attention', reason: 'target', update_state: 'pending', message })).toBe(
    `${words} The repository could not be reached. Offprint will try again. You do not need to do anything.`,
  );
});
