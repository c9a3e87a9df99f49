"""The command line. Nothing heavy is imported before a command runs, so that `--help` answers at once."""

import atexit
import gc
import importlib
import logging
import os
import sys
import warnings
from collections.abc import Sequence

from tabgen._cli.arguments import parse
from tabgen._vocabulary.errors import TabgenError, TabgenWarning

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def program() -> int:
    """The command, in a process of its own. Importing and compiling make millions of objects that live on, so the
    collector runs seldom, and skips them at the end."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    return main()


def main(words: Sequence[str] | None = None) -> int:
    arguments = parse(words)
    module, function = arguments.run
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", dict)(errors="backslashreplace")  # a console may lack a user's letters
    handler = logging.StreamHandler()
    logger = logging.getLogger("tabgen")
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", TabgenWarning)
            warnings.showwarning = _show_warning
            getattr(importlib.import_module(f"tabgen._cli.{module}"), function)(arguments)
            sys.stdout.flush()
    except TabgenError as error:
        print(f"tabgen: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        advice = " The same command resumes the build." if function == "build" else ""
        print(f"\ntabgen: interrupted.{advice}", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    finally:
        logger.removeHandler(handler)
    return 0


def _show_warning(message: object, *details: object, **more: object) -> None:
    print(f"tabgen: warning: {message}", file=sys.stderr)
