"""Real lines that other people have published, downloaded on request."""

import logging
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import pooch
import requests

from workbench.core.errors import InputError
from workbench.formats.files import AnyPath, write_text

MIRROR_VARIABLE = "WORKBENCH_EXAMPLES_URL"
_SECONDS_TO_WAIT = 20


@dataclass(frozen=True)
class Example:
    """`files` maps each path below `address` to its SHA-256."""

    address: str
    credit: str
    files: Mapping[str, str]


EXAMPLES = {
    "hill": Example(
        address="https://raw.githubusercontent.com/viictorjs/Refrapy/"
        "d1885bb7806b1eb486fdb4cc18657517e2b6801f/sample%20data/field_example_02/",
        credit="The hill line and its picks are from Refrapy (github.com/viictorjs/Refrapy), "
        "Copyright (C) 2021 Victor Guedes, MIT licence. Cite Guedes, Maciel & Rocha (2022), "
        "doi:10.1016/j.cageo.2021.105020.",
        files={
            "data/1.dat": "cc89efc33b9fe8fbd423c956592895800ed47da43958d7e1e67907894c00c3c9",
            "data/3.dat": "183e1ea9ed910a0e5026f592b5ce2fecc4b35224bbbc0a487c89f70bc0269d21",
            "data/4.dat": "8eb28bb4c48f175ca3e2031ac362c716c7d533ffc17bb85f7f41769234cc2fd6",
            "data/5.dat": "a0b25e7c34a9a7d1d6c85e0a18d8a850ff9ec2d31e7d03108c17861693a70011",
            "data/6.dat": "b5b0116394366ad8e9fc6d884d334d2bea17e085c255bd48ee2a5737b7967723",
            "data/7.dat": "76ead7aa43fdf30e41c48b6ab6bc62b59d2a5180e513e58938188ec8275eea3c",
            "data/8.dat": "691c95a2a5070ce1e62ef3a70aeeaac299c5f6dd00367596d3e5b8155a5130c9",
            "data/9.dat": "08c13bf3c3856146c114b1e73298998a625ff550ddfeba4ca982114ee9d560ac",
            "data/10.dat": "eda47ee82f45ec46e765c404bf14f561d84c0b7b2729278e1bf4ab159650d0d2",
            "gps/field_example_02_topography.txt": (
                "84108df3d65dff17212abb9052db7a00619e210618e21a4e0cee583efdfd2eda"
            ),
            "gps/field_example_02_coordinates.txt": (
                "62d922a9377fbd902ba59d294e8bf1f131914422bd5b10130e7e3b679f429cb8"
            ),
            "picks/field_example_02.sgt": (
                "9b05dfddb397d9a598e7f7c421043c07382747af6bf03e631504270e2d1800e2"
            ),
        },
    ),
}


def fetch_example(
    name: str, folder: AnyPath | None = None, *, announce: Callable[[str], object] = print
) -> Path:
    """Download the records, topography and picks of a published field line.

    Files that are already there are not fetched again. The environment variable
    WORKBENCH_EXAMPLES_URL may name a mirror, which has a folder for each example.

    Parameters
    ----------
    name : str
        The example. "hill" is a refraction line of nine shots, from the Refrapy project.
    folder : str or Path, optional
        Where to put the files; by default a folder called `name` in the working folder.
    announce : function of a message
        Is told of the download, of any file that differs from the published one, and of whom to
        credit. By default it prints.

    Returns
    -------
    pathlib.Path
        The folder. The credit is also in its CREDIT.txt.

    Examples
    --------
    ``wb.fetch_example("hill")`` needs a network. An unknown name is refused without one:

    >>> try:
    ...     wb.fetch_example("valley")
    ... except wb.InputError as error:
    ...     print(error)
    there is no example 'valley'. Choose hill.
    """
    if name not in EXAMPLES:
        raise InputError(f"there is no example '{name}'", cure=f"Choose {', '.join(EXAMPLES)}.")
    example, target = EXAMPLES[name], Path(name if folder is None else folder).expanduser()
    mirror = os.environ.get(MIRROR_VARIABLE)
    address = f"{mirror.rstrip('/')}/{name}/" if mirror else example.address
    absent = [file for file in example.files if not (target / file).exists()]
    if absent:
        announce(f"Downloading {len(absent)} files of the {name} line from {address}")
    for file, checksum in example.files.items():
        if file in absent:
            _download(address + file, checksum, target / file)
        elif pooch.file_hash(str(target / file)) != checksum:
            announce(
                f"{target / file} differs from the published file. Delete it to get that again."
            )
    write_text(target / "CREDIT.txt", example.credit + "\n")
    announce(example.credit)
    return target


def _download(address: str, checksum: str, path: Path) -> None:
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        downloader = pooch.HTTPDownloader(timeout=_SECONDS_TO_WAIT)
        pooch.retrieve(address, checksum, path.name, path.parent, downloader=downloader)
    except requests.HTTPError as error:
        cause = f"the server answered {str(error).partition(' for url')[0]}"
        raise InputError(cause, file=address, cure="Try again later.") from None
    except requests.RequestException:
        raise InputError(
            "the example cannot be downloaded: there is no network, or the server is out of reach",
            file=address,
            cure="Connect and try again. `workbench lab` alone opens a demo that needs no network.",
        ) from None
    except ValueError:
        raise InputError(
            "the download is not the published file (its checksum differs), and was discarded",
            file=address,
            cure="Try again. A network's login page may be answering in its place.",
        ) from None
    finally:
        logger.setLevel(level)
