/** Something that the operator must put right. Its message is printed alone, on one line. */
export class StartError extends Error {}

export function errorCode(error: unknown): string {
  return error instanceof Error && 'code' in error ? String(error.code) : '';
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message || errorCode(error) : String(error);
}
