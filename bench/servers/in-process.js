// A harness as a test starts it.
require("odd-harness")
  .startHarness()
  .then(({ url }) => console.log(JSON.stringify({ urls: [url] })));
