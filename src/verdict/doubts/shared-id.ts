import { type FoundDoubt, warning } from "./doubt";

/** `id` is what a tree gives as its `sharedId`. */
export function doubtsAboutSharedId(id: string | undefined): FoundDoubt[] {
  if (id === undefined) return [];
  const reason = `different spans of one trace have the id ${id}, so its children may stand under the wrong one. The sender's ids are not random.`;
  return [warning("shared-span-id", reason)];
}
