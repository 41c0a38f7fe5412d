"""`wayside sim` reads the same requests from every format, and explains what it cannot read."""

import gzip
import json
import struct
import subprocess

import pytest

from harness.programs import WAYSIDE

REQUESTS = [(n * n % 41 + n % 3, 900 + 50 * (n * n % 41 + n % 3)) for n in range(400)]


def sim(data, *options):
    done = subprocess.run([WAYSIDE, "sim", "--json", "--trace", "-", "--cache-size", "40K",
                           "--policy", "gdsf", *options],
                          input=data.encode() if isinstance(data, str) else data,
                          capture_output=True, timeout=60)
    return done.returncode, json.loads(done.stdout or "null"), done.stderr.decode()


def lines(template, heading=""):
    return heading + "".join(template.format(time=time, id=name, size=size) + "\n"
                             for time, (name, size) in enumerate(REQUESTS))


def zstd(data):
    return subprocess.run(["zstd"], input=data, capture_output=True, check=True).stdout


CSV = lines("{time},{id},{size}", "time,id,size\n")
COMMON = 'h - - [01/Aug/1995:00:00:01 -0400] "GET /{id} HTTP/1.0" 200 {size}'
SQUID = "1286536309.5   12 192.0.2.1 TCP_HIT/200 {size} GET http://example.org/{id} - NONE/- a/b"
ORACLE = b"".join(struct.pack("<IQIq", 0, name, size, -1) for name, size in REQUESTS)
SAME = {
    "no heading": [lines("{time},{id},{size}")],
    "no last line end": [CSV.rstrip()],
    "text": [lines(" {time}  {id}\t{size} 7")],
    "tsv": [lines("{size}\tthe file {id}, é\t", "Size (bytes)\tURL\tnote\n")],
    "commented heading": [lines("{time},{id},{size}", "# exported\n# time,obj_id,obj_size\n")],
    "by heading": [lines("{size},x{id}", "weight,thing\n"), "--id-column=thing",
                   "--size-column=Weight"],
    "by number": [lines("{size},x{id}", "weight,thing\n"), "--id-column=2", "--size-column=1"],
    "byte-order mark": [CSV.replace("\n", "\r\n").encode("utf-8-sig")],
    "utf-16": [CSV.replace(",", "\t").encode("utf-16")],
    "utf-32": [CSV.encode("utf-32")],
    "semicolons": [lines("{time},5;{id};{size},00;;\n;;;;", "sep=;\nExport;;;;\ntime;id;size;;\n")],
    "quotes": [lines('"a ""note""\nof two lines","#{id}","{size:,}"', '"note","id","size"\n')],
    "ids like comments": [lines("#{id},{size}", "id,size\n# a remark\n")],
    "error in another column": [lines("#REF!,{id},{size}", "time,id,size\n")],
    "common log": [lines(COMMON)],
    "combined log": [lines(COMMON + ' "-" "Agent \\"x\\" 404 1"')],
    "squid": [lines(SQUID)],
    "oracle": [ORACLE],
    "oracle in zstd": [zstd(ORACLE)],
    "two gzip members": [gzip.compress(CSV[:999].encode()) + gzip.compress(CSV[999:].encode())],
    "two zstd frames": [zstd(CSV[:999].encode()) + zstd(CSV[999:].encode())],
}


@pytest.mark.parametrize("form", SAME)
def test_same_result(form):
    _, expected, _ = sim(CSV)
    assert expected["requests"] == len(REQUESTS) > expected["misses"] > len(set(REQUESTS))
    assert sim(*SAME[form])[:2] == (0, expected)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zstd])
def test_input_longer_than_the_buffers(pack):
    assert sim(pack(ORACLE * 100))[1]["requests"] == 100 * len(REQUESTS)


def test_one_size_for_all():
    _, expected, _ = sim(lines("{time} {id} 2048"))
    assert sim(lines("{id}"), "--object-size=2K")[1] == expected
    assert sim(CSV, "--object-size=2K")[1] == expected


def test_retrieval_time_is_the_cost():
    def misses(template, heading=""):
        names = [name for n in range(100) for name in ("slow", f"a{n}", f"b{n}")]
        text = "".join(template.format(name, 900 if name == "slow" else 1) for name in names)
        return sim(heading + text)[1]["misses"]

    assert misses("{},20000,{}\n", "id,size,other\n") == 300
    assert misses("{},20000,{}\n", "id,size,cost_us\n") == 201
    assert misses("1.0 {1} c TCP_MISS/200 20000 GET {0} -\n") == 201


def test_what_no_cache_could_answer_is_counted_aloud():
    others = [COMMON.replace("GET", "POST"), COMMON.replace("200", "304"),
              COMMON.replace("{size}", "-"), COMMON.replace("GET /{id} HTTP/1.0", "-")]
    status, result, errors = sim(lines("\n".join([COMMON, *others])))
    assert (status, result) == sim(CSV)[:2]
    assert "not a GET answered with 200: 1600" in errors


def test_bad_lines_can_be_skipped_but_not_in_silence():
    status, result, errors = sim(CSV + "\n1,2,many\n# remark\n3\n", "--skip-bad-lines")
    assert (status, result) == sim(CSV)[:2]
    for words in ":403: the size 'many'", ":405: ", "unreadable: 2", "comments: 1":
        assert words in errors


BAD = {
    "standard input:402: the size '-5'": CSV + "1,2,-5\n",
    ":402: the size '1.000'": CSV + "1,2,1.000\n",
    ":402: the table has 3 columns, and this line has 4": CSV + "1,a,7,9\n",
    ":402: the id is empty": CSV + "Total,,99\n",
    ":402: the id '#N/A'": CSV + "1,#N/A,99\n",
    ":402: a spreadsheet has rounded": CSV + "1,1.23457E+11,5\n",
    ":402: a quote opens": CSV + '1,"a,5\n2,b,5\n',
    ":1: the size 'c'": "a,b,c\n1,2,3\n4,5,6\n",
    ":1: the id could be column 1 ('id') or 2 ('url')": "id,url,size\n1,a,3\n",
    ":1: no column is headed size": "time,id\n1,2\n",
    ":1: this is neither": "Once upon a time\n",
    ":401: this is not the common log": lines(COMMON) + "h - - [01/Aug\n",
    ":401: this is not Squid's": lines(SQUID) + "1286536309.5 12\n",
    "record 400 is cut short": ORACLE[:-1],
    "data is cut short": gzip.compress(CSV.encode())[:-3],
    "compressed data is cut short": zstd(CSV.encode())[:-9],
    "gzip data is damaged": gzip.compress(CSV.encode())[:-8] + bytes(8),
    "save it as CSV": b"PK\x03\x04" + bytes(99),
    "xzcat": b"\xfd7zXZ\0",
    "no requests": "time,id,size\n",
    "there are no requests": "",
}


@pytest.mark.parametrize("complaint", BAD)
def test_bad_input_is_explained(complaint):
    status, result, errors = sim(BAD[complaint])
    assert (status, result) == (1, None)
    assert complaint in errors
