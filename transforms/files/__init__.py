"""Files as people save them: any usual encoding in, and never half a file out."""

from transforms.files._documents import explain_invalid, parse_json, read_json, read_toml
from transforms.files._figures import figure_output
from transforms.files._output import atomic_output, printable, spreadsheet_text
from transforms.files._text import FileError, TextFile, open_text, read_text

__all__ = [
    "FileError",
    "TextFile",
    "atomic_output",
    "explain_invalid",
    "figure_output",
    "open_text",
    "parse_json",
    "printable",
    "read_json",
    "read_text",
    "read_toml",
    "spreadsheet_text",
]
