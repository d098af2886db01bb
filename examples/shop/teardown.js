// Vitest calls what the set-up returned. Jest wants a file.
module.exports = () => globalThis.stopShop();
