interface Listing {
  /** How many records there are, with those that have no block. */
  count: number;
  maxShown: number;
  /** It completes "and …". */
  describeRest: (others: number) => string;
}

/** Lists records, each given as its title and the lines under that. Those that read alike stand once, with their number. */
export function listBlocks(blocks: string[][], { count, maxShown, describeRest }: Listing): string[] {
  const distinct = new Map<string, { block: string[]; times: number }>();
  for (const block of blocks) {
    const same = distinct.get(block.join("\n"));
    if (same !== undefined) same.times++;
    else if (distinct.size < maxShown) distinct.set(block.join("\n"), { block, times: 1 });
  }
  const shown = [...distinct.values()];
  const others = shown.reduce((left, { times }) => left - times, count);
  return [
    ...shown.flatMap(({ block: [title, ...under], times }) => [
      `  ${title}${times > 1 ? ` (${times} times)` : ""}`,
      ...under.map((line) => `    ${line}`),
    ]),
    ...(others > 0 ? [`  and ${describeRest(others)}`] : []),
  ];
}
