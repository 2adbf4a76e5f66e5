"""The `bscope` command."""

import sys

_UNFINISHED = 3


def main() -> int:
    try:
        from tui.cli import dispatch

        return dispatch(sys.argv[1:])
    except KeyboardInterrupt:  # Before `dispatch` could see to it, or while it did.
        return _UNFINISHED


if __name__ == "__main__":
    sys.exit(main())
