const told = new Set<string>();

/** Tells each kind of warning once for each test file. */
export function warnOnce(warnings: string[], testFile = ""): void {
  for (const warning of warnings) {
    const kind = `${testFile} ${warning.replace(/[\da-f]{32}|[\d,]+ \w+/g, "")}`;
    if (told.size < told.add(kind).size) console.warn(`odd-harness: ${warning}`);
  }
}
