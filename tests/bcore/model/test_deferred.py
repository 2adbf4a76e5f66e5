import pytest

from bcore.loading import load_text
from bcore.model.machine import Settings
from bcore.source import Source

SPLIT = "A \\/ B = S & A /\\ B = {}"


def context(constants, properties, clauses="", **settings):
    declared = f"CONSTANTS {constants}" if constants else ""
    text = f"MACHINE M SETS S {clauses} {declared} PROPERTIES {properties} END"
    return load_text(text, settings=Settings(**settings))


@pytest.mark.parametrize(
    ("constants", "properties", "elements"),
    [
        ("", "1 = 1", "S1 S2"),
        ("", "card(S) = 3", "S1 S2 S3"),
        ("", "2 < card(S)", "S1 S2 S3"),
        ("", "card(S) : 3..5", "S1 S2 S3"),
        ("", "card(S) < 2", "S1"),
        ("n", "card(S) = n + 1 & n = 2", "S1 S2 S3"),
        ("a", "a : S", "a S2"),
        ("a, b, c", "a : S & a /= b & not(b = c) & c /= a", "a b c"),
        ("a, b, c", "a : S & card({a, b, c}) = 3", "a b c"),
        ("a, b", "S = {b, a} & a /= b", "b a"),
        ("a", "S = {a}", "a"),
        ("A, B", f"{SPLIT} & card(A) = 2 & B /= {{}}", "S1 S2 S3"),
        ("A, B, a, b, c", f"{SPLIT} & a : A & B = {{b, c}} & b /= c", "a b c"),
        ("f", "f : S >->> BOOL * (1..2)", "S1 S2 S3 S4"),
    ],
)
def test_properties_size_a_set_and_name_its_elements(constants, properties, elements):
    assert context(constants, properties).sets[0].elements == tuple(elements.split())


@pytest.mark.parametrize(
    ("properties", "scope", "settings", "size"),
    [
        ("1 = 1", "", {"preferences": {"DEFAULT_SETSIZE": "4"}}, 4),
        ("card(S) > 2", "5", {}, 5),
        ("1 = 1", "4..6", {}, 3),
        ("card(S) = 3", "5", {}, 3),
        ("card(S) > 2", "5", {"cards": {"S": 7}}, 7),
    ],
)
def test_which_size_wins(properties, scope, settings, size):
    machine = context("", properties, scope and f"DEFINITIONS scope_S == {scope}", **settings)
    assert len(machine.sets[0].elements) == size


@pytest.mark.parametrize(
    ("constants", "properties", "setups"),
    [
        ("a", "a : S", 0),
        ("a, b", "S = {a, b} & a /= b", 0),
        ("", "card(S) = 3", 1),
        ("a, b", "a : S & b : S", 2),
        ("a, b, c, d", "card(S) = 6 & a : S & a /= b & c : S & d : S", 10),
        ("A, B", f"card(S) = 3 & {SPLIT}", 4),
        ("A, B, a", f"card(S) = 3 & a : S & {SPLIT}", 6),
        ("f", "f : 1..3 >->> S", 1),
        ("f, a", "f : 1..3 >->> S & a : S", 3),
    ],
)
def test_symmetric_valuations_count_once(explore, constants, properties, setups):
    assert explore(context(constants, properties)).setups == setups


def test_preferences_turn_symmetry_breaking_off(explore):
    preferences = {"STATIC_SYMMETRY_DETECTION": "FALSE", "USE_RECORD_CONSTRUCTION": "FALSE"}
    machine = context("f, A, B", f"f : S >->> BOOL & {SPLIT}", preferences=preferences)
    assert explore(machine).setups == 2 * 4


def test_bijections_between_deferred_sets_are_fixed_only_once(explore):
    properties = "card(S) = 3 & f : S >->> T & g : T >->> U & h : U >->> S"
    machine = context("f, g, h", properties, "; T; U")
    assert [len(given.elements) for given in machine.sets] == [3, 3, 3]
    assert explore(machine).setups == 6


def test_too_small_a_size_leaves_the_properties_without_solution(explore):
    assert explore(context("a, b", "S = {a, b} & a /= b", cards={"S": 1})).states == []


def test_a_pinned_constant_is_an_element_everywhere(explore):
    clauses = """VARIABLES v INVARIANT v : S INITIALISATION v := a
        OPERATIONS leave(p) = PRE p /= a THEN v := p END"""
    machine = context("a", "a : S", clauses)
    assert (machine.constants, explore(machine).column("v")) == ((), ["S2", "a"])
    listing = machine.read_formula(Source("value", "{a, S2}"))
    assert [element.value for element in listing.args] == [0, 1]


def test_a_size_for_an_unknown_set_is_refused(refusals):
    errors = refusals("MACHINE M SETS PERSON END", cards={"PERSONS": 3})
    assert errors == [("", "M has no deferred set PERSONS", "did you mean PERSON?")]
