import { EXPECT_FIELDS } from "../../src/common/api/expect-fields";
import { ExpectRequestSchema } from "../../gen/odd/v1/expect_service_pb";

test("the gRPC request for a verdict has each field of the table, and no other but the signal", () => {
  const names = ExpectRequestSchema.fields.map(({ localName }) => localName);
  expect(names.sort()).toEqual([...Object.keys(EXPECT_FIELDS), "signal"].sort());
});
