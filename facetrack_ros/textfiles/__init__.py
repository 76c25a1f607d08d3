"""Text, YAML and CSV as people save them, and writes that never leave half a file."""

from facetrack_ros.textfiles.atomic import make_folder, replacing, write_text
from facetrack_ros.textfiles.decoding import blaming, parse_number, read_text
from facetrack_ros.textfiles.tables import Row, Table, read_table, spreadsheet_text
from facetrack_ros.textfiles.yaml_entries import Entry, read_yaml

__all__ = [
    "Entry",
    "Row",
    "Table",
    "blaming",
    "make_folder",
    "parse_number",
    "read_table",
    "read_text",
    "read_yaml",
    "replacing",
    "spreadsheet_text",
    "write_text",
]
