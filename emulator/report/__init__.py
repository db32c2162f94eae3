"""Figures and a one-file HTML report, made from the files of an output folder."""

from pathlib import Path

__all__ = ["REPORT_FILES", "write_report_files"]

REPORT_FILES: dict[str, tuple[str, ...]] = {"run": (), "compare": (), "estimate": (), "sweep": ()}


def write_report_files(folder: Path, destination: Path) -> None:
    """Write the report of the data in `folder` to `destination`."""
