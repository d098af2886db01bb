/** The regular expression that matches this text and nothing else. */
export function escapePattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

/** Matches the whole of a text, where `*` stands for anything. It takes no longer for having many of them. */
export function globPattern(glob: string): { test(text: string): boolean } {
  const [first, ...parts] = glob.split("*");
  const last = parts.pop();
  return {
    test(text) {
      if (last === undefined || !text.startsWith(first)) return text === glob;
      let at = first.length;
      for (const part of parts) {
        const found = text.indexOf(part, at);
        if (found < 0) return false;
        at = found + part.length;
      }
      return text.length - at >= last.length && text.endsWith(last);
    },
  };
}
