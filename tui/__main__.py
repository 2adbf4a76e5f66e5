"""The `bscope` command."""

import gc
import sys

_UNFINISHED = 3


def main() -> int:
    # Modules, formulas and traces are many objects that all stay: looking for cycles among them
    # after every 700 takes a fifth of a short run.
    gc.set_threshold(50_000)
    try:
        from tui.cli import dispatch

        return dispatch(sys.argv[1:])
    except KeyboardInterrupt:  # Before `dispatch` could see to it, or while it did.
        return _UNFINISHED
    finally:
        gc.freeze()  # Or Python would go through them all several times as it exits.


if __name__ == "__main__":
    sys.exit(main())
