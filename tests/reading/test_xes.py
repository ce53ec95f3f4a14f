"""XES as process-mining tools write it."""

import pytest
from cases import contents, ledger

import pgfum_engine as pg


def event(name, more=""):
    return f'<event><string key="concept:name" value="{name}"/>{more}</event>'


def trace(name, *events):
    return f'<trace><string key="concept:name" value="{name}"/>{"".join(events)}</trace>'


LOG = f"<log>{trace('x', event('Płatność'), event('b &amp; c'))}</log>"


@pytest.mark.parametrize(
    "content",
    [
        f'<?xml version="1.0" encoding="ISO-8859-2"?>{LOG}'.encode("iso-8859-2"),
        f'<?xml version="1.0" encoding="UTF-16"?>{LOG}'.encode("utf-16"),
        f'\n<?xml version="1.0"?><?xml-stylesheet href="a.xsl"?><!-- <event/> -->{LOG}',
        LOG.replace("<", "<x:").replace("<x:/", "</x:").replace("<x:log", '<x:log xmlns:x="urn:xes"'),
        LOG.encode("utf-8-sig"),
    ],
    ids=["declared encoding", "UTF-16", "stylesheet", "prefix", "byte order mark"],
)
def test_any_well_formed_log_is_read(read, content):
    assert contents(read(content)) == {"x": [{"Płatność": 1}, {"b & c": 1}]}


def test_no_two_traces_are_merged(read):
    names = ["a", "a", "a (2)", "7", "7.0", "NA"]
    database = read(f"<log>{''.join(trace(name, event('step')) for name in names)}</log>")
    assert sorted(database.sequence_ids) == sorted(["a", "a (3)", "a (2)", "7", "7.0", "NA"])


def test_nested_attributes_lists_and_events_without_a_trace(read):
    cost = '<container key="cost"><float key="total" value="2.5"/></container>'
    tags = '<list key="tags"><values><string key="tag" value="p"/><string key="tag" value="q"/></values></list>'
    database = read(f"<log>{trace('x', event('a', cost + tags))}{event('d', cost)}</log>")
    assert (contents(database), ledger(database)["no customer"]) == ({"x": [{"a": 2.5}]}, (1, 2.5))
    assert database.table.columns["tags"].cell(0) == '["p", "q"]'


@pytest.mark.parametrize("end", [20, 60, 100, -3])
def test_a_log_that_is_cut_off_is_refused(read, end):
    with pytest.raises(pg.DataError, match="cut off"):
        read(LOG[:end])


def test_a_web_page_is_named(read):
    with pytest.raises(pg.DataError, match="web page"):
        read("<!DOCTYPE html>\n<html><body>Log in</body></html>", "log.xes")
