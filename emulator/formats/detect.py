"""Recognise a file's format from its content, and hand it to that format's reader."""

from dataclasses import replace
from pathlib import Path

from emulator.formats.k7 import read_k7
from emulator.formats.links import read_link_table
from emulator.formats.source import load_source
from emulator.formats.survey import Selection, Survey
from emulator.formats.table import open_table

__all__ = ["read_survey"]


def read_survey(path: Path, selection: Selection = Selection()) -> Survey:  # noqa: B008
    source = load_source(path)
    table = open_table(source).assuming("src", "dst", "pdr")
    survey = (read_k7 if table.has("time") else read_link_table)(table, selection)
    return replace(survey, notes=tuple(source.notes), warnings=tuple(source.warnings), files=(source.path,))
