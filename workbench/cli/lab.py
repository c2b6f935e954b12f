"""`workbench lab`: JupyterLab on a project, or on the demo."""

import argparse
from collections.abc import Container
from pathlib import Path

from workbench.cli.notebook_copies import copy_notebooks
from workbench.core.bundled import bundled_folder
from workbench.core.errors import InputError

DEMO_FOLDER = "workbench-demo"
DEMO_NOTEBOOK, PROJECT_NOTEBOOK = "start.ipynb", "project.ipynb"
EXAMPLE_NOTEBOOK = "your_own_line.ipynb"


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "lab",
        help="open JupyterLab on a project, or on the demo",
        usage="workbench lab [FOLDER] [--example hill] [Jupyter options]",
        description="Open JupyterLab on the project in FOLDER, which is created if need be, or "
        f"with no FOLDER on a synthetic line in ./{DEMO_FOLDER}. Other options go to Jupyter, "
        "such as --port 8890 or --no-browser.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "--example",
        metavar="NAME",
        help="download a published line (hill) into FOLDER, by default ./workbench-NAME, and open "
        "a notebook that takes it from records to a section",
    )
    # FOLDER is left to `run`: argparse would take the 8890 of `--port 8890` for it.
    parser.set_defaults(run=run, passed_on=[])


def run(args: argparse.Namespace) -> None:
    from workbench.cli.lab_server import FLAGS, serve
    from workbench.project.versions import check_folder_version

    name, options = split_folder(args.passed_on, FLAGS)
    usual = DEMO_FOLDER if args.example is None else f"workbench-{args.example}"
    folder = Path(usual if name is None else name).expanduser().resolve()
    if folder.exists() and not folder.is_dir():
        raise InputError("this is a file", file=folder, cure="Name a project's folder.")
    check_folder_version(folder)
    opened, unwanted = (
        (DEMO_NOTEBOOK, PROJECT_NOTEBOOK) if name is None else (PROJECT_NOTEBOOK, DEMO_NOTEBOOK)
    )
    if args.example is not None:
        from workbench.demos.examples import fetch_example

        fetch_example(args.example, folder / args.example)
        opened, unwanted = EXAMPLE_NOTEBOOK, DEMO_NOTEBOOK
    notebooks = sorted(bundled_folder("notebooks").glob("[!.]*.ipynb"))
    copy_notebooks([path for path in notebooks if path.name != unwanted], folder)
    serve(folder, opened, options)


def split_folder(words: list[str], flags: Container[str]) -> tuple[str | None, list[str]]:
    """Tell FOLDER from Jupyter's options and their values. `flags` are those that take none."""
    folders: list[str] = []
    options: list[str] = []
    is_value = False
    for word in words:
        is_option = word.startswith("-")
        if word != "--":
            (options if is_option or is_value else folders).append(word)
        is_value = is_option and "=" not in word and word != "--" and word.lstrip("-") not in flags
    if len(folders) > 1:
        raise InputError(
            f"there is more than one FOLDER: {', '.join(folders)}",
            cure="Put a name with blanks in quotes.",
        )
    return (folders[0] if folders else None), options
