"""Find, verify and read `freptftempdis`, the French temporary-disability claims of CASdatasets."""

import hashlib
import importlib
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

NAME = "freptftempdis.rda"
SHA256 = "97e33da85f265cb9c6beacb1be94e71de04d8e9b12c22957ee167709b0010c86"
URL = f"https://raw.githubusercontent.com/dutangc/CASdatasets/dbac69aca3dc8dc872a744e20b94c60c06cbd440/data/{NAME}"
TIMEOUT = 30.0  # seconds of silence after which a download is given up
CHECKOUT = Path(__file__).resolve().parents[2]


class DataUnavailable(RuntimeError):
    """The French file is not on this machine and cannot be fetched. A wrong file is a different error."""


def locate() -> Path:
    """The path of the verified French file, downloading it if need be.

    The file named by ``EXPERTKM_DATA`` comes first. Then comes ``data/`` in a checkout, or else the user's
    cache, and last a download to there, which ``EXPERTKM_OFFLINE=1`` skips.

    Raises
    ------
    FileNotFoundError, ValueError
        If the named file is missing, or if a file is found but has the wrong checksum.
    DataUnavailable
        If there is no file and none can be downloaded.
    """
    if named := os.environ.get("EXPERTKM_DATA"):
        path, cure = (
            Path(named).expanduser().resolve(),
            f"Point EXPERTKM_DATA at a copy of {URL}, or unset it.",
        )
        if not path.is_file():
            raise FileNotFoundError(f"EXPERTKM_DATA names {path}, which is not a file. {cure}")
        return _verified(path, cure)
    in_checkout = (CHECKOUT / "_toc.yml").is_file() and (CHECKOUT / "data").is_dir()
    path = (CHECKOUT / "data" if in_checkout else Path(_extra("pooch").os_cache("expertkm"))) / NAME
    if path.exists():
        return _verified(path, "Delete it, and it will be downloaded again.")
    by_hand = f"Download {URL} and save it as {path}, or name your copy in EXPERTKM_DATA."
    if os.environ.get("EXPERTKM_OFFLINE", "") not in ("", "0"):
        raise DataUnavailable(f"The French file is not here, and EXPERTKM_OFFLINE is set. {by_hand}")
    pooch = _extra("pooch")
    _extra("tqdm")  # for pooch's progress bar
    downloader = pooch.HTTPDownloader(progressbar=True, timeout=TIMEOUT)
    try:
        # pooch writes to a temporary name, and moves the file into place only if the checksum is right.
        pooch.retrieve(URL, f"sha256:{SHA256}", NAME, path.parent, downloader=downloader)
    except (OSError, ValueError) as error:
        raise DataUnavailable(f"The download failed ({error}). {by_hand}") from error
    return path


def load() -> pd.DataFrame:
    """All rows of the French file, found by `locate`. It never substitutes synthetic data."""
    path = locate()
    table = _extra("pyreadr").read_r(str(path))["freptftempdis"]
    for column in "BirthDate", "OccurDate", "EntryDate", "ExitDate":
        # Seconds, not nanoseconds: one birth date is in 1654. Converting each distinct date once is quicker.
        codes, dates = pd.factorize(table[column])
        table[column] = np.array(list(dates), dtype="datetime64[s]")[codes]
    return table


def _verified(path: Path, cure: str) -> Path:
    found = hashlib.sha256(path.read_bytes()).hexdigest()
    if found != SHA256:
        raise ValueError(f"{path} is corrupt or another version: its SHA-256 is {found}, not {SHA256}. {cure}")
    return path


def _extra(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        # Someone who names a file wants that file, so a caller must not take this as leave to do without it.
        kind = ImportError if os.environ.get("EXPERTKM_DATA") else DataUnavailable
        raise kind(f"The French file needs {module}: run `pip install '.[data]'` in a checkout.") from error
