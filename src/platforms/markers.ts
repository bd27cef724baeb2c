/** Finds the markers (see `OutgoingItem.marker`) in text that was read back from a target. */
export function markersAmong(texts: readonly string[]): string[] {
  return texts.flatMap((text) => text.toLowerCase().match(/urn:uuid:[\w-]+/g) ?? []);
}
