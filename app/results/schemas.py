"""The JSON Schemas of an instance and of a result. `python -m cellsched.results.schemas FOLDER` writes them."""

import json
import sys
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from cellsched.instances.formats import json_format
from cellsched.instances.instance import Instance
from cellsched.results import document

_TAGS = {"Instance": json_format.FORMAT, "ResultDocument": document.FORMAT}


class _Generator(GenerateJsonSchema):
    """With no titles for fields, and with only the first paragraph of each docstring."""

    ignored_warning_kinds = GenerateJsonSchema.ignored_warning_kinds | {"non-serializable-default"}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def dataclass_schema(self, schema: Any) -> dict[str, Any]:
        generated = super().dataclass_schema(schema)
        generated["description"] = generated.get("description", "").partition("\n\n")[0]
        if tag := _TAGS.get(schema["cls"].__name__):
            generated["properties"] = {"format": {"const": tag}, **generated["properties"]}
        return generated


def schemas() -> dict[str, dict[str, Any]]:
    """By the name of the file."""
    return {
        f"{name}.schema.json": {
            "$schema": _Generator.schema_dialect,
            **TypeAdapter(kind).json_schema(schema_generator=_Generator),
        }
        for name, kind in (("instance", Instance), ("result", document.ResultDocument))
    }


if __name__ == "__main__":
    for file, content in schemas().items():
        Path(sys.argv[1], file).write_text(json.dumps(content, indent=1) + "\n")
