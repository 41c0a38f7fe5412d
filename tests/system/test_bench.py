"""tools/bench runs from end to end. Its figures mean nothing here, and are not judged."""

import json
import os

from harness import BUILD, ROOT, run


def bench(*arguments, **options):
    environment = os.environ | {"WAYSIDE_BUILD": str(BUILD)}
    return run(ROOT / "tools/bench", *arguments, env=environment, **options)


def test_it_warms_a_cache_and_reports_a_ratio():
    result = json.loads(bench("hits-1k", "--json", "--no-hugepages", "--rounds=1").stdout)
    assert result["value"] > 0
    assert result["ratio"] == result["value"] / result["peer_value"]


def test_an_unknown_scenario_is_refused_with_the_known_ones():
    assert "hits-64k" in bench("hits", status=2).stderr
