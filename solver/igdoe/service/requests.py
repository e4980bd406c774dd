"""A request's body and options to an instance. This runs in a worker, never in the server."""

from collections.abc import Iterable, Mapping
from pathlib import PurePosixPath
from typing import Any

from pydantic import ValidationError
from python_multipart import FormParser
from python_multipart.multipart import parse_options_header

from igdoe.errors import InputError
from igdoe.instance import Instance
from igdoe.limits import MAX_FILE_BYTES, check_count
from igdoe.reading import only_instance
from igdoe.reading.documents import document_entries
from igdoe.reading.formats import entries_in
from igdoe.reading.json_text import is_json, parse_json
from igdoe.reading.options import ReadOptions
from igdoe.service.settings import ServiceSettings, SolveOptions
from igdoe.text import shorten

_MOST_FORM_PARTS = 50


def read_request(
    body: bytes, content_type: str, query: dict[str, Any], settings: ServiceSettings
) -> tuple[Instance, SolveOptions]:
    kind, parameters = parse_options_header(content_type)
    name, document = "request", None
    given: dict[str, Any] = {}
    if kind.lower() == b"multipart/form-data":
        name, body, given = _upload(body, parameters.get(b"boundary"))
    elif is_json(text := body.decode("utf-8-sig", "replace")) and "\ufffd" not in text:
        document = parse_json(text)
        if isinstance(document, dict):
            keys = [x for x in SolveOptions.model_fields if x in document]
            # "rows" may as well hold the times.
            given = {x: document.pop(x) for x in keys if not isinstance(document[x], list)}
    try:
        options = SolveOptions.model_validate(given | query)
    except ValidationError as error:
        raise InputError(describe(error.errors())) from None
    settings.check_time_limit(options.time_limit)
    reading = ReadOptions(
        machines=options.route,
        **options.model_dump(include={"rows", "ignore", "header", "decimal", "encoding"}),
    )
    if document is None:
        entries = entries_in(body, name, reading)
    else:
        entries = document_entries(document, name, reading)
    instance = only_instance(entries, options.instance)
    check_count(instance.times.size, settings.max_operations, "operations (jobs × machines)")
    return instance, options


def describe(errors: Iterable[Mapping[str, Any]]) -> str:
    return "; ".join(f"{shorten(str(x['loc'][-1]))}: {x['msg']}" for x in list(errors)[:5])


def _upload(body: bytes, boundary: bytes | None) -> tuple[str, bytes, dict[str, Any]]:
    """The file's name and content, and the form's other fields."""
    fields: list[Any] = []
    files: list[Any] = []
    check_count(body.count(b"--" + (boundary or b"\0")), _MOST_FORM_PARTS, "parts of a form")
    try:
        parser = FormParser(
            "multipart/form-data",
            fields.append,
            files.append,
            boundary=boundary,
            config={"MAX_MEMORY_FILE_SIZE": MAX_FILE_BYTES},  # The disk may be read-only.
        )
        parser.write(body)
        parser.finalize()
    except ValueError as error:
        raise InputError(f"the form is malformed: {shorten(str(error), 100)}") from None
    if len(files) != 1:
        raise InputError(f"the form must hold one file, not {len(files)}")
    name = PurePosixPath(_text(files[0].file_name)).stem or "request"
    given = {_text(field.field_name): _text(field.value) for field in fields if field.value}
    return shorten(name, 100), files[0].file_object.getvalue(), given


def _text(raw: bytes | None) -> str:
    return (raw or b"").decode(errors="replace")
