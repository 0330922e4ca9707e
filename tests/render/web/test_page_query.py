"""The page answers every query as the command line does."""

import random

import pytest
from query_cases import FAULTS, MATCHES, assert_fault, command_answer, make_query_library

FAULT = """(query) => {
  try {
    new QueryParser(query).parse();
  } catch (fault) {
    const at = query.slice(fault.start, fault.end);
    return { says: fault.message, at, mended: fault.suggestion };
  }
}"""


@pytest.fixture(scope="module")
def asked(sonatlas, tmp_path_factory):
    out = make_query_library(tmp_path_factory.mktemp("asked"))
    sonatlas("render", out)
    return out


@pytest.fixture
def answer(visit, asked):
    page = visit((asked / "index.html").as_uri())

    def ask(query):
        if fault := page.evaluate(FAULT, query):
            return fault
        page.fill("#search", query)
        found = page.evaluate("state.matches && Array.from(state.matches)")
        return list(range(page.evaluate("library.count"))) if found is None else sorted(found)

    return ask


def test_the_table_of_cases(answer):
    assert {query: answer(query) for query in MATCHES} == MATCHES
    for fault in FAULTS:
        assert_fault(answer(fault["query"]), fault)


def test_random_queries(sonatlas, asked, answer):
    chance = random.Random(0)
    starts = [
        "",
        "",
        "^",
        "key:",
        "key:",
        "tempo:",
        "year:",
        "duration:",
        "genre:",
        "tag:=",
        "yaer:",
    ]
    pieces = ["a", "A", "b", "E", "H", "#", "m", "M", "s", "is", "-Moll", "dur", " minor", " flat"]
    pieces += ["8", "1", "20", "1997", "..", ".", ":", ",", "-", '"', "pop", "É", "d"]
    for _ in range(150):
        terms = [
            chance.choice(starts) + "".join(chance.choices(pieces, k=chance.randint(1, 3)))
            for _ in range(chance.choice([1, 1, 1, 2]))
        ]
        query = " ".join(terms).strip()
        assert answer(query) == command_answer(sonatlas, asked, query), query
