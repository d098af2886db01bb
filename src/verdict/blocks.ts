interface Listing {
  /** How many records there are, with those that have no block. */
  count: number;
  maxShown: number;
  /** Words the number of records that are not shown. It completes "and …". */
  describeRest?: (others: number) => string;
}

/** Lists records, each given as its title and the lines under that. Those that read alike stand once, with their number. */
export function listBlocks(
  blocks: string[][],
  { count, maxShown, describeRest = (others) => `${others} more` }: Listing,
): string[] {
  const distinct = new Map<string, { block: string[]; times: number }>();
  for (const block of blocks) {
    const key = block.join("\n");
    const same = distinct.get(key);
    if (same !== undefined) same.times++;
    else if (distinct.size < maxShown) distinct.set(key, { block, times: 1 });
  }
  const shown = [...distinct.values()];
  const others = count - shown.reduce((sum, { times }) => sum + times, 0);
  return [
    ...shown.flatMap(({ block: [title, ...under], times }) => [
      `  ${title}${times > 1 ? ` (${times} times)` : ""}`,
      ...under.map((line) => `    ${line}`),
    ]),
    ...(others > 0 ? [`  and ${describeRest(others)}`] : []),
  ];
}
