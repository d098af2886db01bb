/**
 * Something wrong with the bytes at `offset`. Not an Error: one export can hold a million flaws, and a stack
 * trace for each would stall the server.
 */
export class Flaw {
  constructor(
    readonly problem: string,
    readonly offset: number,
  ) {}
}

/** Lets a `catch` handle flaws alone. */
export function asFlaw(thrown: unknown): Flaw {
  if (thrown instanceof Flaw) return thrown;
  throw thrown;
}
