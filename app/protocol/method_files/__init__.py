"""A method's definition as a TOML file: reading it, checking it and writing it."""

from app.protocol.method_files.checks import check_method
from app.protocol.method_files.faults import DefinitionError
from app.protocol.method_files.fields import method_from_fields
from app.protocol.method_files.reading import (
    MOST_BYTES,
    decode_definition,
    method_from_name_or_file,
    read_definition,
)
from app.protocol.method_files.writing import definition_text

__all__ = [
    "MOST_BYTES",
    "DefinitionError",
    "check_method",
    "decode_definition",
    "definition_text",
    "method_from_fields",
    "method_from_name_or_file",
    "read_definition",
]
