"""The program's entry point, for `dcrel` and for `python -m dcrel`."""

import sys


def main() -> None:
    """Run the command line. Ctrl-C ends it quietly even while its modules are still loading."""
    try:
        from dcrel.cli.main import main as run

        run()
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
