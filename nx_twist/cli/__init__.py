"""The ``nx-twist`` command: its errors and its exit status. It imports nothing heavy."""

import argparse
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, NoReturn

from .flags import make_parser
from .wording import with_flags


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        _say("error", f"{message} (see {self.prog} --help)")
        sys.exit(2)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = make_parser(_Parser).parse_args(argv)
    try:
        with _as_a_command():
            if arguments.command == "missing":
                from .missing import run
            else:
                from .run import run

            text = run(arguments)
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except KeyboardInterrupt:
        _say("error", "interrupted")
        return 130
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, TypeError, OSError, MemoryError, ImportError) as error:
        _say("error", str(error) or type(error).__name__)
        return 1
    except Exception as error:
        _say("error", f"{type(error).__name__}: {error}")
        return 1
    return 0


@contextmanager
def _as_a_command() -> Iterator[None]:
    """Each warning is one line, and SIGTERM cleans up as Ctrl-C does."""
    with warnings.catch_warnings(), ExitStack() as stack:
        warnings.showwarning = _show_warning
        if threading.current_thread() is threading.main_thread():
            earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
            stack.callback(signal.signal, signal.SIGTERM, earlier)
        yield


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _say("warning", str(message))


def _say(level: str, message: str) -> None:
    """On one line, but for the indented lines that show a table's columns."""
    lines = with_flags(message).split("\n  ")
    shown = ("".join(char if char.isprintable() else " " for char in line) for line in lines)
    print(f"nx-twist: {level}:", "\n  ".join(shown), file=sys.stderr)
