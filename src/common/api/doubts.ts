/** One reason why a verdict could not be sure. */
export interface Doubt {
  /**
   * A stable word for programs to branch on, such as `no-consumer`. Later releases may add codes. The package's
   * docs/troubleshooting.md has a section for each code.
   */
  code: string;
  /** The reason, written for a person. Its wording may change in any release. */
  message: string;
}

/** `proved` if the application vouched for everything that the verdict needed, and otherwise `estimated`. */
export type Basis = "proved" | "estimated";
