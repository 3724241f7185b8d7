"""Run the chapters side by side, and keep a record of each, so that unchanged code is not run again.

A record, in `_build/executed`, lists the cells and `eval` roles that a kernel was given, in order, with their outputs.
Sphinx reads a chapter from its record for as long as the two agree, and starts a kernel where they first differ.
"""

import gc
import json
import multiprocessing
import os
import platform
import shutil
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, suppress
from copy import deepcopy
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import Any

import nbformat
from freshness import work_folder
from jupyter_client.kernelspec import KernelSpecManager
from myst_nb import sphinx_
from myst_nb.core.execute import NotebookClientBase
from myst_nb.core.execute.inline import ModifiedNotebookClient, NotebookClientInline
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

import expertkm
from expertkm._numerics.threads import CORES

THREADS = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"
KERNEL_VARIABLES = {"EXPERTKM_BUILDING": "1", "TQDM_DISABLE": "1", "PYTHONHASHSEED": "0", **dict.fromkeys(THREADS, "1")}
# A socket's whole path may have about 104 bytes, and we add about 30 to that of the temporary folder.
LONGEST_SOCKET_FOLDER = 70

logger = logging.getLogger(__name__)
application: Sphinx  # forked workers inherit it, since it cannot be pickled


def setup(app: Sphinx) -> dict[str, bool]:
    global application
    application = app
    # Sphinx makes millions of small objects. Python's default is to look for garbage after every 700 of them.
    gc.set_threshold(200_000)
    sphinx_.create_client = create_client  # MyST-NB has no hook for a client
    app.connect("env-before-read-docs", run_ahead)
    return {"parallel_read_safe": True}


def records() -> Path:
    """The folder of the chapters' records, and of `bookkit.sharing`'s results. Each fingerprint has its own."""
    return work_folder(application) / "executed" / application.config.fingerprint[:16]


def load(name: str) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        return json.loads((records() / f"{name}.json").read_text(encoding="utf-8"))
    return {"source": None, "steps": []}


def kernel_variables(scratch: str) -> dict[str, str]:
    """A kernel's environment: the builder's, without their settings for Matplotlib and IPython."""
    variables = {name: value for name, value in os.environ.items() if name not in ("MPLBACKEND", "PYTHONSTARTUP")}
    variables.update(MATPLOTLIBRC=str(Path(__file__).with_name("matplotlibrc")), IPYTHONDIR=scratch)
    variables.update(KERNEL_VARIABLES, TMPDIR=scratch, EXPERTKM_SHARED=str(records()))
    folders = [str(Path(application.srcdir, "book")), os.environ.get("PYTHONPATH")]
    # `python -m sphinx` finds the checkout's package in the current folder. A kernel runs in another folder, and would
    # find an installed copy, which the fingerprint does not cover.
    if Path(expertkm.__file__).resolve().parents[1] == Path(application.srcdir).resolve():
        folders.insert(0, str(application.srcdir))
    return variables | {"PYTHONPATH": os.pathsep.join(filter(None, folders))}


def complaints(outputs: list[dict[str, Any]]) -> list[str]:
    return [out.get("text", "") for out in outputs if out.get("name") == "stderr" or out["output_type"] == "error"]


def workers() -> int:
    if platform.system() != "Linux":  # workers are forked, which Windows cannot do and macOS cannot do safely
        return 1
    return min(CORES, 8)  # memory, not cores, is the limit on a large machine


def run_ahead(app: Sphinx, env: BuildEnvironment, names: list[str]) -> None:
    """Bring the records up to date. Sphinx then reads every page in one process, and reports what is wrong."""
    if "--all" in sys.argv or not records().exists():
        shutil.rmtree(records().parent, ignore_errors=True)
    records().mkdir(parents=True, exist_ok=True)
    pending = {}
    for name in names:
        # A complaint may come from outside the book, so its cure need not change anything that we track.
        if any(complaints(step["outputs"]) for step in load(name)["steps"]):
            (records() / f"{name}.json").unlink()
        source = Path(env.doc2path(name)).read_text(encoding="utf-8")
        if "kernelspec" in source and load(name)["source"] != source:
            pending[name] = source.count("progress("), len(source)  # long loops take longest, and then long chapters
    if min(workers(), len(pending)) > 1:
        import matplotlib.font_manager  # noqa: F401  Build its cache once, or each kernel says that it is doing so.

        logger.info(f"running {len(pending)} chapters side by side")
        slowest_first = sorted(pending, key=pending.__getitem__, reverse=True)
        with ProcessPoolExecutor(min(workers(), len(pending)), multiprocessing.get_context("fork")) as pool:
            list(pool.map(rehearse, slowest_first))


def rehearse(name: str) -> None:
    # Only a parse finds the `eval` roles. Its warnings and errors come again when the page is read in earnest.
    with logging.pending_warnings() as held, suppress(Exception):
        try:
            application.builder.read_doc(name)
        finally:
            held.buffer.clear()  # type: ignore[attr-defined]
            application.env.temp_data.clear()


def create_client(notebook: NotebookNode, source: str, config: Any, log: Any, read_format: Any) -> Any:
    kind = NotebookClientBase if config.execution_mode == "off" else Client
    return kind(notebook, Path(source), config, log, read_fmt=read_format)


class Client(NotebookClientInline):
    """MyST-NB's inline client, with a record between it and the kernel."""

    def start_client(self) -> None:
        self._last_cell_executed, self._cell_error = -1, None
        self.notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
        for cell in self.notebook.cells:
            cell.get("outputs", []).clear()  # those that were saved in an .ipynb file
        assert self.path is not None
        self._client = Recorder(application.env.docname, self.path, self.notebook, self.nb_config.execution_timeout)

    @property
    def glue_data(self) -> dict[str, NotebookNode]:
        """A value may be pasted above the cell that glues it. But an `eval` role must see the cells so far alone."""
        if "{eval}" not in self._client.source:
            self.code_cell_outputs(len(self.notebook.cells) - 1)
        return super().glue_data

    def finalise_client(self) -> None:
        self._client.save()

    def close_client(self, *error: object) -> None:
        self._client.stop()


class Recorder:
    """Answers from a chapter's record where it can, and from a kernel from then on."""

    def __init__(self, name: str, path: Path, notebook: NotebookNode, timeout: int) -> None:
        self.name, self.path, self.source = name, path, path.read_text(encoding="utf-8")
        self.recorded = load(name)["steps"]
        self.steps: list[dict[str, Any]] = []
        self.code_cells_executed = 0
        self.kernel: Any = None
        self.new_kernel = partial(
            ModifiedNotebookClient,
            deepcopy(notebook),
            record_timing=False,
            timeout=timeout,
            shutdown_kernel="immediate",  # a graceful exit takes half a second, and has nothing to save
            resources={"metadata": {"path": str(path.parent)}},
            kernel_name="python3",
        )

    def execute_cell(self, cell: NotebookNode, index: int, execution_count: int) -> None:
        if cell.cell_type == "code":
            self.code_cells_executed = cell.execution_count = execution_count
            cell.outputs = self.answer({"code": cell.source, "tags": cell.metadata.get("tags", [])})

    def eval_expression(self, expression: str) -> list[NotebookNode]:
        outputs = self.answer({"eval": expression})
        if text := "".join(complaints(outputs)):  # type: ignore[arg-type]
            raise RuntimeError(text)  # MyST-NB reports an exception with its page, but would drop this
        return outputs

    def answer(self, request: dict[str, Any]) -> list[NotebookNode]:
        known = self.recorded[len(self.steps) :]
        if self.kernel is None and known and known[0]["request"] == request:
            self.steps.append(known[0])
        else:
            if self.kernel is None:
                self.start()
                self.steps = [self.run(step["request"]) for step in self.steps]
            self.steps.append(self.run(request))
        return [nbformat.from_dict(output) for output in self.steps[-1]["outputs"]]

    def start(self) -> None:
        self.started, self.kernel = time.monotonic(), self.new_kernel()
        self.folders = ExitStack()
        self.kernel.reset_execution_trackers()
        manager = self.kernel.create_kernel_manager()
        # With no folders to search for kernels, Jupyter starts the Python that is running now.
        manager.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
        if os.name == "posix":  # private sockets: kernels cannot race for a port, nor be overheard on one
            short = gettempdir() if len(os.fsencode(gettempdir())) <= LONGEST_SOCKET_FOLDER else "/tmp"
            manager.transport = "ipc"
            manager.ip = f"{self.folders.enter_context(TemporaryDirectory(dir=short))}/kernel"
        scratch = self.folders.enter_context(TemporaryDirectory(ignore_cleanup_errors=True))  # for the chapter's files
        self.kernel.start_new_kernel(env=kernel_variables(scratch))
        self.kernel.start_new_kernel_client()

    def run(self, request: dict[str, Any]) -> dict[str, Any]:
        if "eval" in request:
            return {"request": request, "outputs": self.kernel.eval_expression(request["eval"])}
        cell = nbformat.v4.new_code_cell(request["code"], metadata={"tags": request["tags"]})
        return {"request": request, "outputs": self.kernel.execute_cell(cell, 0).outputs}

    def save(self) -> None:
        if self.kernel is not None:
            logger.info(f"Executed {self.name} in {time.monotonic() - self.started:.1f} seconds")
        record = records() / f"{self.name}.json"
        record.parent.mkdir(parents=True, exist_ok=True)
        record.write_text(json.dumps({"source": self.source, "steps": self.steps}), encoding="utf-8")

    def stop(self) -> None:
        if self.kernel is not None and self.kernel.km is not None:
            self.kernel._cleanup_kernel()
            self.folders.close()
