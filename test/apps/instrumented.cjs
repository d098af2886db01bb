// Preloaded, it instruments a process as an application's own set-up would. No cloud detector is switched on.
process.env.OTEL_NODE_RESOURCE_DETECTORS = "env,host,os,process";
require("@opentelemetry/auto-instrumentations-node/register");
