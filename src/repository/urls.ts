/** Every address that we hand out. Clients store them, so they never change. */
export interface Urls {
  readonly base: string;
  editPage(submissionId: number): string;
  landingPage(accessionId: number): string;
  file(submissionId: number, name: string): string;
}

export function createUrls(base: string): Urls {
  return {
    base,
    editPage: (submissionId) => `${base}/items/${submissionId}`,
    landingPage: (accessionId) => `${base}/records/${accessionId}`,
    file: (submissionId, name) => `${base}/api/items/${submissionId}/files/${encodeURIComponent(name)}`,
  };
}
