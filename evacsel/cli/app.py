"""The application, and how it ends on bad input and on Ctrl-C."""

import logging
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from evacsel.cli.streams import make_verbose_option, set_up_streams, show_log
from evacsel.core.errors import ArgumentError, InputError
from evacsel.core.version import __version__
from evacsel.report.formatting import printable

_log = logging.getLogger(__name__)

CHOOSE = "Choose plans"
INSPECT = "Look at a scenario"
RESEARCH = "Compare sampling policies"

_FIRST = (
    "run",
    "tui",
    "compare",
    "estimate",
    "resume",
    "report",
    "scenarios",
    "import",
    "check",
    "plans",
)


_FLAGS = {"overrides": "set"}  # where an argument's flag is not its own name


class Commands(TyperGroup):
    """The group of all commands, which orders them and turns errors into exit codes."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        verbose = make_verbose_option()
        for command in (self, *self.commands.values()):
            command.params.append(verbose)

    def list_commands(self, ctx: Any) -> list[str]:
        """List the commands in the order of `--help`."""
        rest = sorted(set(self.commands) - set(_FIRST), key=lambda name: (name != "simulate", name))
        return [name for name in _FIRST if name in self.commands] + rest

    def main(self, *arguments: Any, **settings: Any) -> Any:
        """Run the command line, with the streams set up before anything is printed."""
        with set_up_streams():
            return super().main(*arguments, **settings)

    def invoke(self, ctx: Any) -> Any:
        """Run a command, with the log shown."""
        with show_log():
            return self._invoke(ctx)

    def _invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            _log.debug("The command refuses its input", exc_info=True)
            message = str(error)
            if isinstance(error, ArgumentError):
                flag = _FLAGS.get(error.argument, error.argument).replace("_", "-")
                message = f"--{flag}{error.rest}"
            lines = [printable(line) for line in message.split("\n")]
            print("Error:", "\n       ".join(lines), file=sys.stderr)
            raise typer.Exit(2) from None
        except KeyboardInterrupt:
            print("Stopped.", file=sys.stderr)
            raise typer.Exit(130) from None


app = typer.Typer(
    cls=Commands,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback(invoke_without_command=True)
def start(
    ctx: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Choose the best evacuation plans by simulation, and know how sure the choice is.

    Try `evacsel run`. In a terminal, `evacsel` alone opens the live view.
    """
    if version:
        print(f"evacsel {__version__}")
        raise typer.Exit
    if ctx.invoked_subcommand is None:
        if sys.stdin and sys.stdin.isatty() and sys.stdout.isatty():
            from evacsel.tui import launch

            launch()
        else:
            print(ctx.get_help())
