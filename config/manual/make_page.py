#!/usr/bin/python3
"""Fills in a manual page from --help or from docs/, so that each fact is written once.

usage: make_page.py VERSION TEMPLATE SOURCE
"""

import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path


def escape(text: str) -> str:
    return "\\&" + text.replace("\\", "\\e").replace("-", "\\-")


def verbatim(text: str) -> str:
    return "\n".join([".PP", ".EX", *map(escape, text.splitlines()), ".EE"])


def help_of(program: Path, *words: str) -> str:
    return subprocess.run([str(program.resolve()), *words, "--help"], check=False, text=True,
                          stdout=subprocess.PIPE).stdout


def commands(program: Path) -> Iterator[str]:
    for words in re.findall(r"^  ([a-z]+(?: [a-z]+)?)  ", help_of(program), re.MULTILINE):
        yield f".SS wayside {words}"
        yield verbatim(help_of(program, *words.split()))


def prose(markdown: str) -> str:
    text = re.sub(r"\[([^]]+)\]\([^)]+\)", r"\1", " ".join(markdown.split()))
    return re.sub(r"`([^`]+)`", r"\\fB\1\\fR", escape(text))


def key_table(block: str) -> Iterator[str]:
    """Takes the columns to be key, default if there are three, and meaning."""
    for row in block.splitlines()[2:]:
        key, *middle, meaning = row.strip("|").split("|")
        default = "".join(middle).strip()
        yield f".TP\n{prose(key)}"
        yield prose(f"{meaning} Default: {default}." if default else meaning)


def document(path: Path) -> Iterator[str]:
    for block in re.findall(r"```.*?```|(?:[^\n]+\n)+", path.read_text(), re.DOTALL)[1:]:
        if block.startswith("```"):
            yield verbatim("\n".join(block.splitlines()[1:-1]))
        elif block.startswith("#"):
            yield f".SS {prose(block.lstrip('#'))}"
        elif block.startswith("|"):
            yield from key_table(block)
        elif block.startswith("- "):
            yield from (f".IP \\(bu 2\n{prose(item)}" for item in block[2:].split("\n- "))
        else:
            yield f".PP\n{prose(block)}"


def main(version: str, template: str, source: str) -> None:
    parts: dict[str, Callable[[], str]] = {
        "@VERSION@": lambda: version,
        "@HELP@": lambda: verbatim(help_of(Path(source))),
        "@COMMANDS@": lambda: "\n".join(commands(Path(source))),
        "@DOCUMENT@": lambda: "\n".join(document(Path(source))),
    }
    sys.stdout.write(re.sub("|".join(parts), lambda mark: parts[mark[0]](),
                            Path(template).read_text()))


if __name__ == "__main__":
    main(*sys.argv[1:])
