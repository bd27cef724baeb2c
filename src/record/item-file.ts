/** A file of an item. The bytes are in the file store, under their SHA-256. */
export type ItemFile = {
  readonly name: string;
  readonly sha256: string;
  readonly md5: string;
  readonly size: number;
  readonly mediaType: string;
  /** Set on a package kept as it was received. Only the owner and staff see it, and it is never delivered. */
  readonly original?: {
    readonly packaging: string;
    readonly depositedBy: string;
    readonly depositedOn: string;
  };
};

export function contentFiles(files: readonly ItemFile[]): ItemFile[] {
  return files.filter((file) => !file.original);
}
