import type { IncomingMessage } from "node:http";

/** Whether the Accept header lists a media type at all. */
export function accepts({ headers }: IncomingMessage, mediaType: string): boolean {
  return headers.accept?.toLowerCase().includes(mediaType) === true;
}

/** Whether the Accept header lists a media type first. Some clients, such as axios, list JSON first and text after it. */
export function prefers({ headers }: IncomingMessage, mediaType: string): boolean {
  return headers.accept?.trimStart().toLowerCase().startsWith(mediaType) === true;
}
