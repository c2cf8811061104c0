"""Keys that may also be written in a shorter form."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pydantic import BeforeValidator


def short_form(expand: Callable[[Any], Any], forms: Any) -> BeforeValidator:
    """Before pydantic 2.9, the JSON Schema shows only the full one of the `forms`."""
    if "json_schema_input_type" in BeforeValidator.__dataclass_fields__:
        return BeforeValidator(expand, json_schema_input_type=forms)
    return BeforeValidator(expand)
