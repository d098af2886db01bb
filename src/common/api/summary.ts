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
  /** The metrics by name. A metric is counted once for every export of it. */
  metrics: NameCount[];
  /** The logs by severity. */
  logs: NameCount[];
  /** The profiles by sample type. */
  profiles: NameCount[];
  /** The Application Insights items by kind. */
  appInsights: NameCount[];
}

export interface Summary {
  services: ServiceSummary[];
  /** What was sent, and is not counted here. */
  warnings: string[];
}
