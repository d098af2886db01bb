const PALETTE = ["#5b6cf0", "#1d9e8f", "#e07b1a", "#9a62e0", "#2b98d6", "#8a9a1b", "#d6499f", "#b5754c"];
/** Turning by this many degrees never comes back to a hue. */
const GOLDEN_ANGLE = 137.508;

const hues = new Map<string, string>();

/** The style that colours a service. Each takes the next colour when it is first shown, and keeps it from view to view. */
export function hueOf(service: string | undefined): Record<string, string> {
  if (service === undefined) return {};
  const hue = hues.get(service) ?? PALETTE.at(hues.size) ?? `oklch(0.72 0.13 ${(hues.size * GOLDEN_ANGLE) % 360})`;
  hues.set(service, hue);
  return { "--hue": hue };
}
