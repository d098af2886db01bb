// Takes the place of auto-instrumentations-node/register in the example, with the SDK's default delays fixed in code.
const { getNodeAutoInstrumentations } = require("@opentelemetry/auto-instrumentations-node");

require("./wirings.cjs").NodeSDK({ instrumentations: [getNodeAutoInstrumentations()] });
