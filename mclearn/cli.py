"""The `mclearn` command. Each of its subcommands is a file in commands/."""

import argparse
import sys

import mclearn
from mclearn.commands import export, init, lab, mark, verify

_COMMANDS = {"init": init, "lab": lab, "export": export, "mark": mark, "verify": verify}


def main(arguments: list[str] | None = None) -> None:
    """Run the command; exit with a message if a file cannot be read or written."""
    parser = argparse.ArgumentParser(prog="mclearn", description=mclearn.__doc__.splitlines()[0])
    parser.add_argument("--version", action="version", version=mclearn.__version__)
    subcommands = parser.add_subparsers(dest="command", required=True)
    for name, command in _COMMANDS.items():
        command.add_arguments(subcommands.add_parser(name, help=command.HELP))
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments[:1] == ["lab"]:
        arguments = lab.join_values(arguments)
    given, unknown = parser.parse_known_args(arguments)
    given.for_jupyter = unknown
    if given.for_jupyter and given.command != "lab":
        parser.error(f"unrecognized arguments: {' '.join(given.for_jupyter)}")
    if given.command != "verify":
        given.folder = given.folder.expanduser()
    try:
        _COMMANDS[given.command].run(given)
    except KeyboardInterrupt:
        sys.exit("\nmclearn: stopped. Nothing was left half written.")
    except BrokenPipeError:  # as in `mclearn mark ... | head`, when the work is already done
        sys.exit(0)
    except OSError as error:
        if given.command == "verify":
            sys.exit(f"mclearn: cannot read {error.filename or 'the course'}: {error.strerror}.")
        reason = f"{error.filename or given.folder}: {error.strerror}"
        advice = "" if error.errno == 0 else " Choose a folder that you can write to."
        what = f"marks to {given.out}" if given.command == "mark" else f"course to {given.folder}"
        sys.exit(f"mclearn: cannot write the {what} ({reason}).{advice}")
