module.exports = { testTimeout: 15_000 };
