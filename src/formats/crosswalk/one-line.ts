export function oneLine(text: string): string {
  return text.replace(/[ \t\r\n\u00a0]+/g, ' ').trim();
}
