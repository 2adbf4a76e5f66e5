"""The kernel against Python's sets of tuples."""

import itertools
import math
import random
import threading

import pytest

from symbolic.ldd import Census, Forest, OutOfNodes, Saturation, System

SEEDS = range(60)


def random_set(rng, width, values=3):
    size = rng.choice([0, 1, 3, 10, 40])
    return {tuple(rng.randrange(values) for _ in range(width)) for _ in range(size)}


def random_columns(rng, width):
    return sorted(rng.sample(range(width), rng.randint(0, width)))


def short(vector, columns):
    return tuple(vector[column] for column in columns)


def contents(diagram):
    vectors = diagram.vectors()
    assert vectors == sorted(set(vectors), reverse=True)
    assert diagram.count() == len(vectors)
    assert bool(diagram) == bool(vectors)
    return set(vectors)


def naive_steps(state, relation, reads, writes):
    columns = sorted([(c, "read") for c in reads] + [(c, "write") for c in writes])
    for row in relation:
        values = dict(zip(columns, row, strict=True))
        if all(values[c, "read"] == state[c] for c in reads):
            yield tuple(values.get((c, "write"), old) for c, old in enumerate(state))


def bits(forest, width):
    """A system in which each slot can go from 0 to 1, and its initial state."""
    system = System(forest, width, lambda group, part, sources: [[(1,)] for _ in sources])
    groups = [system.add_group([system.add_part([slot], [slot])]) for slot in range(width)]
    return system.schedule(groups), forest.from_vectors(width, [(0,) * width])


@pytest.mark.parametrize("seed", SEEDS)
def test_set_operations(seed):
    rng, forest = random.Random(seed), Forest()
    width = rng.randint(0, 5)
    for _ in range(10):
        a, b = random_set(rng, width), random_set(rng, width)
        x, y = forest.from_vectors(width, a), forest.from_vectors(width, b)
        if rng.random() < 0.3:
            forest.collect()
        assert contents(x | y) == a | b
        assert contents(x - y) == a - b
        assert contents(x & y) == a & b
        assert (x - y) | (x & y) == x
        assert (x == y) == (a == b)
        assert x.vectors(2) == sorted(a, reverse=True)[:2]


@pytest.mark.parametrize("seed", SEEDS)
def test_projection_and_selection(seed):
    rng, forest = random.Random(seed), Forest()
    width = rng.randint(0, 5)
    for _ in range(10):
        states, columns = random_set(rng, width), random_columns(rng, width)
        allowed = random_set(rng, len(columns))
        diagram = forest.from_vectors(width, states)
        assert contents(diagram.project(columns)) == {short(s, columns) for s in states}
        selected = diagram.select(columns, forest.from_vectors(len(columns), allowed))
        assert contents(selected) == {s for s in states if short(s, columns) in allowed}


@pytest.mark.parametrize("seed", SEEDS)
def test_image_and_preimage(seed):
    rng, forest = random.Random(seed), Forest()
    width = rng.randint(0, 4)
    for _ in range(10):
        states, goal = random_set(rng, width), random_set(rng, width)
        reads, writes = random_columns(rng, width), random_columns(rng, width)
        rows = random_set(rng, len(reads) + len(writes))
        steps = {(s, t) for s in states for t in naive_steps(s, rows, reads, writes)}
        relation = forest.from_vectors(len(reads) + len(writes), rows)
        sources, targets = forest.from_vectors(width, states), forest.from_vectors(width, goal)
        assert contents(sources.image(relation, reads, writes)) == {t for _, t in steps}
        before = targets.preimage(relation, reads, writes, sources)
        assert contents(before) == {s for s, t in steps if t in goal}


def test_census_follows_a_changing_diagram():
    rng, forest = random.Random(0), Forest()
    census = Census(forest)
    for _ in range(50):
        diagram = forest.from_vectors(4, random_set(rng, 4))
        levels = [level for _, level, *_ in diagram.nodes()]
        assert census.update(diagram) == len(levels)
        assert sum(census.by_level()) == len(levels)
        assert all(levels.count(level) == n for level, n in enumerate(census.by_level()))
        forest.collect()


def test_equal_tails_share_their_nodes():
    forest = Forest()
    cube = forest.from_vectors(3, itertools.product(range(4), repeat=3))
    assert Census(forest).update(cube) == 12


def test_collection_frees_only_what_is_not_held():
    forest = Forest()
    kept = forest.from_vectors(1, [(n,) for n in range(100)])
    forest.from_vectors(2, [(n, n) for n in range(1000, 2000)])
    forest.collect()
    assert (forest.usage().nodes, forest.usage().peak_nodes) == (100, 2100)
    assert kept.count() == 100


def test_long_lists_need_no_deep_stack():
    forest, size = Forest(), 200_000
    even = forest.from_vectors(2, [(n, n) for n in range(0, size, 2)])
    odd = forest.from_vectors(2, [(n, n) for n in range(1, size, 2)])
    both = even | odd
    forest.collect()
    assert both - even == odd
    assert both.project([1]).count() == Census(forest).update(both) // 2 == size


def test_long_vectors_outgrow_a_small_stack():
    def work():
        forest, width = Forest(), 100_000
        a = forest.from_vectors(width, [(0,) * width])
        b = forest.from_vectors(width, [(0,) * (width - 1) + (1,)])
        counts.append(((a | b) - a).project(range(1, width)).count())

    counts = []
    previous = threading.stack_size(1 << 19)
    thread = threading.Thread(target=work)
    thread.start()
    threading.stack_size(previous)
    thread.join()
    assert counts == [1]


def test_counts_are_exact_at_any_size():
    schedule, start = bits(Forest(), 10_000)
    found, closed = Saturation(schedule, learns=True).run(start, float("inf"))
    assert closed
    assert (found - start).count() == 2**10_000 - 1


def pipeline(forest, tokens):
    """Tokens that move along five slots: the steps, and the state with all in the first."""

    def move(group, part, sources):
        return [[(a - 1, b + 1)] if a else [] for a, b in sources]

    system = System(forest, 5, move)
    moves = [system.add_part([slot, slot + 1], [slot, slot + 1]) for slot in range(4)]
    schedule = system.schedule([system.add_group([part]) for part in moves * 2])
    return schedule, forest.from_vectors(5, [(tokens, 0, 0, 0, 0)])


def test_saturation_survives_collections():
    forest = Forest(max_nodes=4000)
    schedule, start = pipeline(forest, 20)
    saturation = Saturation(schedule, learns=True)
    assert saturation.run(start, float("inf"))[0].count() == math.comb(24, 4)
    assert len(saturation.path(start, (0, 0, 0, 0, 20))) == 80
    assert forest.usage().collections > 0


@pytest.mark.parametrize("tokens", range(3, 12))
def test_saturation_goes_on_from_where_it_stopped(tokens):
    forest = Forest()
    schedule, start = pipeline(forest, tokens)
    saturation = Saturation(schedule, learns=True)
    rounds = [saturation.run(start, 0)]
    while not rounds[-1][1]:
        rounds.append(saturation.run(start, 0))
    everything, _ = rounds[-1]
    assert len(rounds) > 1
    assert everything.count() == math.comb(tokens + 4, 4)
    assert not any(found - everything for found, _ in rounds)


def test_values_are_found_far_along_a_list():
    rng, forest = random.Random(0), Forest()
    values = {rng.randrange(2 ** rng.choice([10, 14, 32])) for _ in range(5000)}
    many = forest.from_vectors(1, [(value,) for value in values])
    for value in [*rng.sample(sorted(values), 300), *range(300), 2**32 - 1]:
        assert bool(many & forest.from_vectors(1, [(value,)])) == (value in values)


def test_running_out_of_nodes_harms_no_diagram():
    forest = Forest(max_nodes=1000)
    kept = forest.from_vectors(1, [(1,), (2,)])
    with pytest.raises(OutOfNodes):
        forest.from_vectors(1, [(n,) for n in range(2000)])
    assert contents(kept | forest.from_vectors(1, [(3,)])) == {(1,), (2,), (3,)}


def test_poll_ends_an_endless_operation():
    def poll():
        raise KeyboardInterrupt

    forest = Forest(poll)
    system = System(forest, 1, lambda group, part, sources: [[(n + 1,)] for (n,) in sources])
    schedule = system.schedule([system.add_group([system.add_part([0], [0])])])
    start = forest.from_vectors(1, [(0,)])
    with pytest.raises(KeyboardInterrupt):
        Saturation(schedule, learns=True).run(start, float("inf"))
    assert contents(schedule.successors(start)) == {(1,)}


@pytest.mark.parametrize(
    "misuse",
    [
        lambda forest, pair: forest.from_vectors(2, [(1,)]),
        lambda forest, pair: forest.from_vectors(1, [(-1,)]),
        lambda forest, pair: forest.from_vectors(1, [(2**32,)]),
        lambda forest, pair: pair | forest.from_vectors(1, [(1,)]),
        lambda forest, pair: pair | Forest().from_vectors(2, []),
        lambda forest, pair: pair.project([2]),
        lambda forest, pair: pair.project([1, 0]),
        lambda forest, pair: pair.image(pair, [0], []),
        lambda forest, pair: System(forest, 2, print).add_part([0, 0], []),
        lambda forest, pair: Saturation(bits(forest, 2)[0], learns=True).path(pair, (0, 0)),
    ],
)
def test_misuse_is_refused(misuse):
    forest = Forest()
    with pytest.raises(ValueError, match=r"\w"):
        misuse(forest, forest.from_vectors(2, [(1, 1)]))
