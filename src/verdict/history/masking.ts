import { dropOldest } from "../../store/containers";
import { LeakFinder, MAX_TEXTS } from "../leaks/finder";

/**
 * Hides the texts of leak checks in the record of captures. A test's name or another of its assertions may hold one,
 * and so may a warning in another test.
 */
export class Masking {
  private readonly recent = new Set<string>();
  private finder: LeakFinder | undefined;

  add(texts: readonly string[]): void {
    for (const text of texts.filter((one) => !this.recent.has(one))) {
      this.recent.add(text);
      this.finder = undefined;
    }
    dropOldest(this.recent, MAX_TEXTS);
  }

  /** Gives the function that hides the latest secrets of all captures, and these of one. */
  maskerFor(own: ReadonlySet<string>): (text: string) => string {
    if (this.recent.size === 0) return (text) => text;
    this.finder ??= new LeakFinder([...this.recent]);
    const finders = [this.finder];
    const older = [...own].filter((text) => !this.recent.has(text));
    for (let first = 0; first < older.length; first += MAX_TEXTS)
      finders.push(new LeakFinder(older.slice(first, first + MAX_TEXTS)));
    return (text) => finders.reduce((masked, finder) => finder.maskLines(masked), text);
  }
}
