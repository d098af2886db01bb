export interface NameCount {
  name: string;
  count: number;
  /** Spans whose status is error, and logs of that severity or worse. */
  errors: number;
}

/** What one service has in the cache. Each list has the commonest first. */
export interface ServiceSummary {
  name: string;
  spans: NameCount[];
  /** Each is counted once for every export of it. */
  metrics: NameCount[];
  /** By severity. */
  logs: NameCount[];
  /** By sample type. */
  profiles: NameCount[];
  /** By kind. */
  appInsights: NameCount[];
}

export interface Summary {
  services: ServiceSummary[];
  /** What was sent, and is not counted here. */
  warnings: string[];
}
