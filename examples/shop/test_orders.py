"""Tests the shop from Python, with the standard library alone: node run.js python3 test_orders.py"""

import json
import os
import unittest
from urllib.error import HTTPError
from urllib.request import Request, urlopen

ODD, SHOP = os.environ["ODD_URL"], os.environ["SHOP_URL"]


def call(url, body=None, headers={}, method="POST"):
    data = None if body is None else json.dumps(body).encode()
    try:
        with urlopen(Request(url, data, {"Content-Type": "application/json", **headers}, method=method)) as reply:
            return json.loads(reply.read() or "null")
    except HTTPError as error:  # A verdict that does not hold is a 422, with the reason in its body.
        text = error.read().decode()
        raise AssertionError(json.loads(text)["message"] if error.code == 422 else text) from None


class Orders(unittest.TestCase):
    def test_an_order_is_traced_and_counted(self):
        capture = call(f"{ODD}/control/v1/captures", {"metrics": True})
        self.addCleanup(call, f"{ODD}/control/v1/captures/{capture['id']}", method="DELETE")

        def expect(signal, **question):
            call(f"{ODD}/query/v1/{signal}/expect?capture={capture['id']}", question)

        call(f"{SHOP}/orders", {"user": {"name": "ann"}, "tier": "gold", "skus": ["tea"]}, capture["headers"])

        expect("spans", terms=["name=SELECT stock", "ancestor.name=POST /orders"])
        expect("spans", terms=["status=error"], atMost=0)
        expect("metrics", terms=["name=orders", "attr.tier=gold", "value=1"])


if __name__ == "__main__":
    unittest.main()
