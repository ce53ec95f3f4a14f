"""The data that comes with the product."""

from pathlib import Path

from pgfum_engine.core.curves import Curves
from pgfum_engine.core.database import Database
from pgfum_engine.core.hosting import dashboard_folder
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.reading.proposals import build_database
from pgfum_engine.reading.tables.dictionaries import read_profits
from pgfum_engine.reading.tables.sources import read_table

DEMO_FILE = "complete_journey.parquet"
PIPELINE_FILE = "generated_pipeline.csv"
COURSE_FILE = "generated_course.csv.gz"


def sample_path(name: str) -> Path:
    return dashboard_folder() / "sample_data" / name


def read_sample_file(name: str) -> bytes | None:
    """Return the file behind a sample database of this name."""
    return (
        sample_path(name).read_bytes()
        if name in (DEMO_FILE, PIPELINE_FILE, COURSE_FILE, "worked_example.csv")
        else None
    )


def read_demo() -> Database:
    return build_database(read_table(sample_path(DEMO_FILE)), ReadOptions())


def read_worked_example() -> Database:
    options = ReadOptions(profits=read_profits(sample_path("worked_example_profits.csv")))
    return build_database(read_table(sample_path("worked_example.csv")), options)


def read_pipeline() -> Database:
    return build_database(read_table(sample_path(PIPELINE_FILE)), ReadOptions(weight="probability"))


def read_course() -> Database:
    return build_database(read_table(sample_path(COURSE_FILE)), ReadOptions(measurements=True))


def worked_curves() -> Curves:
    return Curves.load(sample_path("worked_example_curves.json"))
