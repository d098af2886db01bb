import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { PlainOrigin } from "../../common/api/plain";
import type { KeptRecord } from "../data/record-list";

interface Props {
  entries: readonly KeptRecord<PlainOrigin>[];
  chosen: string;
  isDisabled: boolean;
  onChoose: (service: string) => void;
}

export function ServicePicker({ entries, chosen, isDisabled, onChoose }: Props): JSX.Element {
  const services = useMemo(
    () => [...new Set([chosen, ...entries.map(({ item }) => item.service ?? "")])].filter(Boolean).sort(),
    [entries, chosen],
  );
  return (
    <select
      aria-label="Service"
      value={chosen}
      disabled={isDisabled}
      onChange={({ currentTarget }) => onChoose(currentTarget.value)}
    >
      <option value="">All services</option>
      {services.map((name) => (
        <option key={name} value={name}>
          {name}
        </option>
      ))}
    </select>
  );
}
