const told = new Set<string>();

/** Tells each kind of warning once for each test file. */
export function warnOnce(warnings: string[], testFile = ""): void {
  for (const warning of warnings) {
    // Warnings that differ only in a trace id or a count are of one kind.
    const kind = `${testFile} ${warning.replace(/[\da-f]{32}|[\d,]+ \w+/g, "")}`;
    if (told.has(kind)) continue;
    told.add(kind);
    console.warn(`odd-harness: ${warning}`);
  }
}
