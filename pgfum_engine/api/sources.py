"""The data or the project that a command names, with the options that were given for it."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import pandas as pd

from pgfum_engine.analysis.profile import find_data_warnings
from pgfum_engine.api.data import read
from pgfum_engine.api.patterns import start_work
from pgfum_engine.core.curves import curves_from_file
from pgfum_engine.core.database import Database
from pgfum_engine.core.files import read_bytes
from pgfum_engine.core.keywords import CLUSTER, EVIDENCE, PARTS, READING, SAMPLE, SEARCH, VOCABULARY
from pgfum_engine.core.notes import DataWarning
from pgfum_engine.core.options import pick_given
from pgfum_engine.core.overview import Overview
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import Settings, Vocabulary
from pgfum_engine.core.words.wording import Wording
from pgfum_engine.distributed.parts import Dataset, Parts, as_dataset
from pgfum_engine.mining.run import prepare_search
from pgfum_engine.reading.deliveries import deliveries_frame
from pgfum_engine.reading.proposals import summarise_reading
from pgfum_engine.reading.read import reread
from pgfum_engine.reading.tables.dictionaries import read_display_names
from pgfum_engine.reading.tables.joins import split_join
from pgfum_engine.reading.tables.paths import expand_paths
from pgfum_engine.workspace.project import is_project, open_project
from pgfum_engine.workspace.workspace import Workspace

Stage = Callable[[str], AbstractContextManager[object]]


class DataSource(ExitStack):
    """Checks the options at once, and reads the data on first use. So a typing slip never costs a long wait.

    Closing it ends the workers that hold data in parts.
    """

    def __init__(self, path: str, options: Mapping[str, Any], run: RunControl, stage: Stage) -> None:
        """Take the keywords of `read` and `mine`, with a path for `curves`. `stage` shows what is being waited for."""
        super().__init__()
        self._path = path
        self._options = dict(options)
        self._run = run
        self._stage = stage
        with self.reading():
            self.project = open_project(path) if is_project(path) else None
        self.notes = list(self.project.repairs) if self.project else []
        if "display_names" in options:
            self._options["display_names"] = read_display_names(options["display_names"])

        settings = self.project.inputs.all_settings if self.project else Settings()
        self._settings = cast(Settings, settings.changed(**pick_given(SEARCH | EVIDENCE, options)))
        vocabulary = self.project.inputs.vocabulary if self.project else Vocabulary()
        self._vocabulary = vocabulary.changed(**pick_given(VOCABULARY, self._options))
        self.curves = None
        if "curves" in options:
            self.curves, notes = curves_from_file(read_bytes(options["curves"]), options["curves"])
            self.notes += notes

    def reading(self) -> AbstractContextManager[object]:
        return self._stage(f"Reading {self._path}")

    @cached_property
    def data(self) -> Database | Parts:
        """Return what `read` gives."""
        choices = pick_given(READING, self._options)
        with self.reading():
            if self.project:
                return reread(self.project.inputs.database, choices)
            data = read(self._path, run=self._run, **choices, **pick_given(PARTS | SAMPLE | CLUSTER, self._options))
        return self.enter_context(data) if isinstance(data, Parts) else cast(Database, data)

    @property
    def is_in_parts(self) -> bool:
        return isinstance(self.data, Parts)

    @cached_property
    def whole(self) -> Dataset:
        """Return the totals and the ledger of all the data, whether it is in memory or in parts."""
        return as_dataset(self.data)

    @cached_property
    def database(self) -> Database:
        """Return the data or, if it is in parts, its sample."""
        whole = self.whole
        with self.reading():
            return whole.sample(self._run)

    @cached_property
    def wording(self) -> Wording:
        return self.database.choose_wording(self._vocabulary)

    @cached_property
    def workspace(self) -> Workspace:
        data = self.data
        with self._stage("Fitting the curves"):
            return start_work(data, self.curves, self._options, run=self._run, project=self.project)

    def start_compiling(self, *, with_findings: bool = False) -> None:
        """Let the kernels compile while the data is read. A project, or an outcome, may need none."""
        if not (self.project or (with_findings and self._settings.has_outcome)):
            prepare_search(self._settings, with_findings=with_findings)

    def summarise(self) -> Overview:
        return summarise_reading(self.database.table, self.whole.options, self.database)

    def list_warnings(self) -> list[DataWarning]:
        return find_data_warnings(self.database)

    def tabulate_deliveries(self) -> pd.DataFrame:
        """Return a row per delivery. Data in parts has none."""
        return deliveries_frame(self.database)[: 0 if self.is_in_parts else None]


def list_input_files(paths: Iterable[str], joins: Iterable[str]) -> list[Path]:
    """Return every file that these paths, folders, globs and joins name."""
    return expand_paths([*paths, *(split_join(each)[0] for each in joins)])
