import json

import pytest

from bcore.animation.replay import Postcondition, Recorded, record
from bcore.animation.trace_file import read_trace, trace_text
from bcore.source import InputError


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8"):
        path = tmp_path / "a.prob2trace"
        path.write_text(text, encoding)
        return read_trace(path)

    return read_text


def document(*steps, version=6):
    return json.dumps({"transitionList": steps, "metadata": {"formatVersion": version}})


def test_what_we_write_is_the_current_version_and_reads_back(tank, walk, read):
    trace = record(tank, walk(tank, "cap=3", "level=1", "level=3"))
    text = trace_text(trace, "Tank")
    written = json.loads(text)
    assert written["transitionList"] == [
        {"name": "$setup_constants", "destState": {"cap": "3"}},
        {"name": "$initialise_machine", "destState": {"level": "1", "open": "TRUE"}},
        {
            "name": "fill",
            "params": {"d": "2"},
            "results": {"left": "0"},
            "destState": {"level": "3"},
            "destStateNotChanged": ["open"],
        },
    ]
    assert written["metadata"].items() >= {"fileType": "Trace", "formatVersion": 6}.items()
    assert [step[:5] for step in read(text)] == [step[:5] for step in trace]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("tail", ["", '{"Creation Date": "1 Mär 2020"}\r\n'])
def test_version_0_has_nulls_and_maybe_a_second_object(read, tail, encoding):
    text = ' {"transitionList": [{"name": "go", "params": null, "preds": null}]}' + tail
    assert read(text, encoding) == [Recorded("go", {}, {}, {}, [], [], [])]


def test_postconditions_before_and_since_version_5(read):
    old = [{"kind": "PREDICATE", "value": "x = 1"}, {"kind": "ENABLEDNESS", "value": "go"}]
    new = [{"kind": "PREDICATE", "predicate": "x = 1"}, {"kind": "ENABLEDNESS", "operation": "go"}]
    expected = [Postcondition("PREDICATE", "x = 1"), Postcondition("ENABLEDNESS", "", "go")]
    for version, postconditions in ((4, old), (5, new)):
        (step,) = read(document({"name": "go", "postconditions": postconditions}, version=version))
        assert step.postconditions == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "this is not JSON"),
        ('{"transitionList": [\n  {"name": go}]}', ":2:12: error: this is not JSON"),
        (document() + "\n\n]", ":3:1: error: this is not JSON"),
        ("[" * 100_000, "nested too deeply"),
        ("[]", "it has no transitionList"),
        ('{"transitionList": 3}', "transitionList must be a list"),
        (document(version=7), "has format 7"),
        (document("go"), "each item of transitionList must be an object"),
        (document({"name": "go"}, {}), "step 2: it has no name"),
        (
            document({"name": "go", "params": {"d": 1}}),
            "step 1: each value of params must be a string",
        ),
        (document({"name": "go", "postconditions": [{"kind": "LTL"}]}), "kind must be one of"),
    ],
    ids=lambda text: text[:30],
)
def test_a_malformed_file_is_refused_with_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
