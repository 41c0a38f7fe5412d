"""`wayside sim` on one cache: its policies, options, plots and experiments."""

import json
import os
import pty
import random
import subprocess
from xml.etree import ElementTree

import pytest

from harness.programs import ROOT, WAYSIDE

CACHE_BYTES = 20_000


def sim(*arguments, **options):
    return subprocess.run([WAYSIDE, "sim", *map(str, arguments)], text=True, timeout=120,
                          **({"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options))


def results(*arguments):
    done = sim("--json", *arguments)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def words_in(svg):
    return {element.text for element in ElementTree.parse(svg).iter()}


@pytest.fixture(scope="module")
def requests():
    generator = random.Random(3)
    sizes = [generator.randint(1, 1000) if n % 97 else CACHE_BYTES + 1 for n in range(1000)]
    return [(n, sizes[n]) for n in (int(999 ** generator.random()) for _ in range(5000))]


@pytest.fixture
def trace(tmp_path, requests):
    path = tmp_path / "trace.csv"
    path.write_text("time,id,size\n" + "".join(f"0,{name},{size}\n" for name, size in requests))
    return path


def textbook_misses(requests, policy):
    """Each policy as a key, the least of which goes; of equal keys, the least recently set."""
    upcoming, next_use = {}, {}
    for time, (name, _) in reversed(list(enumerate(requests))):
        next_use[time], upcoming[name] = upcoming.get(name, len(requests)), time
    held, floor, misses = {}, 0, 0
    for time, (name, size) in enumerate(requests):
        if name not in held:
            misses += 1
            if size > CACHE_BYTES:
                continue
            while sum(entry[2] for entry in held.values()) + size > CACHE_BYTES:
                floor = held.pop(min(held, key=held.get))[0]
        count, admitted = held[name][3:] if name in held else (0, time)
        count += 1
        key = {"lru": time, "mru": -time, "fifo": admitted, "lifo": -admitted, "lfu": count,
               "mfu": -count, "size": -size, "gds": floor + 1e6 / size, "lfuda": floor + count,
               "gdsf": floor + 1e6 * count / size, "belady": -next_use[time]}[policy]
        held[name] = key, time, size, count, admitted
    return misses


def test_policies_agree_with_a_second_implementation(trace, requests):
    names = "lru,mru,fifo,lifo,lfu,mfu,size,gds,gdsf,lfuda,belady"
    rows = results("--trace", trace, "--cache-size", CACHE_BYTES, "--policy", names)
    assert [(row["policy"], row["misses"]) for row in rows] == [
        (name, textbook_misses(requests, name)) for name in names.split(",")]
    assert rows[0]["miss_ratio"] == pytest.approx(rows[0]["misses"] / len(requests))
    assert rows[0]["byte_miss_ratio"] == pytest.approx(
        rows[0]["missed_bytes"] / sum(size for _, size in requests))


def test_several_sizes_give_what_each_gives_alone(trace):
    options = "--trace", trace, "--policy", "acme,belady", "--cache-size"
    assert results(*options, "40K,10K") == results(*options, "10K") + results(*options, "40K")


def test_table_compares_lru_and_acme_by_default(trace):
    lines = sim("--trace", trace, "--cache-size", "20K", "--requests", 100).stdout.splitlines()
    assert [line.split()[2:4] for line in lines[1:]] == [["lru", "100"], ["acme", "100"]]


def test_plots(trace, tmp_path):
    misses, weights = tmp_path / "misses.svg", tmp_path / "weights.svg"
    results("--trace", trace, "--cache-size", "8K,32K", "--plot", misses, "--plot-weights", weights)
    assert {"lru", "acme", "8 KiB", "32 KiB", "byte miss ratio"} <= words_in(misses)
    assert {"weight", "s3fifo", "5k"} <= words_in(weights)


def test_results_survive_a_plot_that_cannot_be_written(trace, tmp_path):
    done = sim("--trace", trace, "--cache-size", "8K", "--plot", tmp_path / "absent/plot.svg")
    assert done.returncode == 1
    assert "absent/plot.svg: No such file" in done.stderr
    assert "acme" in done.stdout


def test_progress_bar_is_only_for_terminals(tmp_path):
    assert sim("--trace", "-", "--cache-size", "8K", input="0 1 10\n").stderr == ""
    ours, theirs = pty.openpty()
    os.set_blocking(ours, False)
    command = [WAYSIDE, "sim", "--trace", "-", "--cache-size", "8K", "--policy", "lru"]
    shown = b""
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=theirs,
                          env=os.environ | {"TERM": "xterm"}) as process:
        for _ in range(2000):
            process.stdin.write(b"0 1 10\n" * 10_000)
            try:
                shown = os.read(ours, 4096)
                break
            except BlockingIOError:
                continue
    os.close(ours)
    os.close(theirs)
    assert b"simulating" in shown


@pytest.mark.parametrize("arguments, complaint", [
    ("", "give --trace"),
    ("--trace x", "give --cache-size"),
    ("--trace x --cache-size 0", "at least 1 byte"),
    ("--trace x --cache-size lots", "--cache-size"),
    ("--trace x --cache-size 1M --policy lur", "no policy 'lur'; choose from acme"),
    ("--trace x --cache-size 1M --objective time", "bytes or requests"),
    ("--trace x --cache-size 1M --format xml", "no format 'xml'"),
    ("--trace x --cache-size 1M --nodes 3", "--scheme"),
    ("--trace x --cache-size 1M --policy lru --plot-weights y", "only acme"),
    ("--experiment acme-swich", "nearest is acme-switch"),
    ("x.csv", "named with --trace"),
])
def test_wrong_usage(arguments, complaint):
    done = sim(*arguments.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr


def test_acme_switch_beats_every_expert(tmp_path):
    rows = results("--experiment", "acme-switch", "--requests", 40_000, "--plot", tmp_path / "p")
    experts = [row for row in rows if not row["policy"].startswith("acme")]
    first, second = (min(experts, key=lambda row: row[f"{half}_half_miss_ratio"])["policy"]
                     for half in ("first", "second"))
    assert first != second == "size"
    assert rows[0]["policy"] == "acme"
    assert rows[0]["misses"] < min(row["misses"] for row in experts)
    assert {"acme", "lru", "size"} <= words_in(tmp_path / "p")


def test_acme_chain_finds_hits_behind_the_first_cache(tmp_path):
    lru, acme = results("--experiment", "acme-chain", "--requests", 30_000, "--cache-size", "8M",
                        "--plot", tmp_path / "p")
    assert acme["second_hit_ratio"] > 2 * lru["second_hit_ratio"]
    assert acme["byte_miss_ratio"] < lru["byte_miss_ratio"] - 0.05
    assert {"first cache", "both"} <= words_in(tmp_path / "p")


@pytest.mark.parametrize("error, verdict", [(0, "ok"), (0.001, "FAILED")])
def test_compare_checks_a_reference(trace, requests, error, verdict):
    size = sum(dict(requests).values()) // 10
    [row] = results("--trace", trace, "--cache-size", size, "--policy", "lru")
    trace.with_name("reference.csv").write_text(
        "trace,cache_bytes,policy,miss_ratio,byte_miss_ratio\n"
        f"trace,{size},LRU,{row['miss_ratio'] + error},{row['byte_miss_ratio']}\n")
    done = subprocess.run([ROOT / "tools/sim/compare", trace.parent, "--wayside", WAYSIDE],
                          capture_output=True, text=True)
    assert f"- {verdict}: lru is within" in done.stdout
    assert f"| trace | 10% | {row['byte_miss_ratio']:.4f} |" in done.stdout
    assert done.returncode == ("FAILED" in done.stdout)
