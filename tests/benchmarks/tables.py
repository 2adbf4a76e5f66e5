"""The benchmark's figures as Markdown."""

from decimal import Decimal

MISSING = "–"


def table(heading, rows):
    lines = [heading, ["---", *["---:"] * (len(heading) - 1)], *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def number(count):
    return f"{count:,}" if count < 10**13 else f"{Decimal(count):.1e}"


def seconds(figures):
    return f"> {figures.seconds:.0f} s" if figures.capped else f"{figures.seconds:.2f} s"


def megabytes(figures):
    if not figures.memory:
        return MISSING
    return f"{'> ' * figures.capped}{figures.memory / 1e6:,.0f} MB"


def times(ratio, bound=False):
    return f"{'> ' * bound}{ratio:.{2 if ratio < 1 else 1 if ratio < 100 else 0}f}x"


def our_cells(outcome):
    """The count, the time and the memory."""
    count = number(outcome.answer.count) if outcome.answer else "failed"
    return [count, seconds(outcome.ours), megabytes(outcome.ours)]


def comparison(peer, outcomes):
    def row(name, outcome):
        theirs = outcome.theirs
        if outcome.ratio is None:
            return [name, *our_cells(outcome), *[MISSING] * 4]
        setting = MISSING if theirs.capped else theirs.setting
        ratio = times(outcome.ratio, theirs.capped)
        return [name, *our_cells(outcome), seconds(theirs), megabytes(theirs), setting, ratio]

    heading = ["Model", "States", "bscope", "Memory", peer.name, "Memory", "Setting", "Speed-up"]
    return table(heading, [row(*item) for item in outcomes.items()])
