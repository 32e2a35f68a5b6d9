/** The format looks like JSON, but it has `\x` escapes and no `\u`. */
export function quote(text: string): string {
  const escaped = text.replace(/["\\]|[^ -\uffff]/g, (character) => {
    return `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
  });
  return `"${escaped}"`;
}
