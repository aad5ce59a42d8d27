"""The published JSON Schemas."""

import json

import pytest
from jsonschema import Draft202012Validator

from cellsched import InputError, read_result
from cellsched.results.file_format import result_from
from cellsched.results.schemas import schemas
from tests.support import CASES, ROOT

PUBLISHED = {name: json.loads((ROOT / f"docs/{name}.schema.json").read_text()) for name in ("instance", "result")}


def faults(name, document):
    return [error.message for error in Draft202012Validator(PUBLISHED[name]).iter_errors(document)]


def keys_by_record(schema):
    return {name: set(record["properties"]) for name, record in {"": schema, **schema["$defs"]}.items()}


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_schema_has_the_keys_of_the_records(name):
    """If not, run `make schemas`."""
    Draft202012Validator.check_schema(PUBLISHED[name])
    assert keys_by_record(PUBLISHED[name]) == keys_by_record(schemas()[f"{name}.schema.json"])


@pytest.mark.parametrize("path", sorted((CASES / "released").glob("result-*.json")), ids=lambda path: path.name)
def test_what_is_written_fits_the_schemas(path):
    document = json.loads(json.dumps(read_result(path).to_dict()))
    assert (document["format"], document["instance"]["format"]) == ("cellsched-result/4", "cellsched-instance/4")
    assert faults("result", document) == faults("instance", document["instance"]) == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda result: result["instance"]["parts"][1].update(dew=3), "part 'P2': unknown key 'dew'"),
        (lambda result: result["instance"]["parts"][0]["route"][1].pop("time"), "'P1': step 2: the key 'time' is miss"),
        (lambda result: result["instance"]["machines"][0].update(unlimited="no"), "'M1': unlimited must be true or"),
        (lambda result: result["solutions"][0]["starts"].update(P3=["x"]), "solution 1: starts 'P3': a start must"),
        (lambda result: result["run"]["promise"].pop("bound"), "run: promise: the key 'bound' is missing"),
        (lambda result: result["run"].update(notes="none"), "run: notes should be a valid"),
    ],
)
def test_the_schema_and_the_reader_refuse_the_same_faults(change, message):
    document = read_result(CASES / "released/result-3-promise.json").to_dict()
    change(document)
    assert faults("result", document)
    with pytest.raises(InputError, match=message):
        result_from(document)


def test_the_keys_that_another_tool_has_put_into_a_run_are_kept():
    document = read_result(CASES / "released/result-1.json").to_dict()
    document["run"] |= {"population": 50, "others": [1]}
    assert faults("result", document) == [] and result_from(document).to_dict() == document
