"""From uploaded CSV and XLSX files to fitted demand or a problem. Nothing is stored."""

import asyncio
from collections.abc import AsyncGenerator
from typing import Annotated, Any, get_origin

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field
from starlette.datastructures import FormData, UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from lotmodels.core.errors import InvalidInputError

from ...documents.parsing import validate
from ...errors import MalformedBodyError, QuotaError, TooLargeError
from ...importing.isolation import Job
from ...importing.options import TABLE_FILES, DemandOptions, FileFormat, ProblemOptions, TemplateName
from ...importing.report import DemandImport, ProblemImport
from ...importing.writing.templates import MEDIA_TYPES, make_template
from ..access import Tenant
from ..context import Service
from ..problem_details import MEDIA_TYPE, ImportQuestions, may_raise
from ..spec import refer_to
from ..views import respond

router = APIRouter(prefix="/v1", tags=["imports"])

MAX_IMPORTS_PER_TENANT = 4
_UPLOAD_SECONDS = 600
_FILES = ("demand", "items", *TABLE_FILES)

File = Annotated[bytes, Field(json_schema_extra={"format": "binary"})]


class DemandUpload(DemandOptions):
    """A demand file, and overrides for what would be detected."""

    demand: File
    """A history or an order list, as CSV, XLSX, XLS, XLSB or ODS."""


class ProblemUpload(ProblemOptions):
    """An item table, a demand file, and overrides for what would be detected."""

    items: File
    """The item table, or a workbook with all of a plant's tables."""
    demand: File = b""
    """A history or an order list. Not needed if the item table holds the demand."""
    rates: File = Field(default=b"", description=TABLE_FILES["rates"])
    bills: File = Field(default=b"", description=TABLE_FILES["bills"])
    suppliers: File = Field(default=b"", description=TABLE_FILES["suppliers"])
    machines: File = Field(default=b"", description=TABLE_FILES["machines"])
    changeovers: File = Field(default=b"", description=TABLE_FILES["changeovers"])
    changeover_costs: File = Field(default=b"", description=TABLE_FILES["changeover_costs"])
    shifts: File = Field(default=b"", description=TABLE_FILES["shifts"])
    holidays: File = Field(default=b"", description=TABLE_FILES["holidays"])
    receipts: File = Field(default=b"", description=TABLE_FILES["receipts"])
    history: File = Field(default=b"", description=TABLE_FILES["history"])


def form_body(schema: type[DemandOptions]) -> dict[str, Any]:
    return {
        "requestBody": {"required": True, "content": {"multipart/form-data": {"schema": refer_to(schema)}}}
    }


async def _read_form(request: Request, megabytes: float) -> FormData:
    """Stops reading at the limit, whether or not the length was declared."""
    limit = int(megabytes * 2**20)
    too_large = TooLargeError(f"The upload is larger than this service's limit of {megabytes:g} MB.")
    if int(request.headers.get("content-length") or 0) > limit:
        raise too_large
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        raise MalformedBodyError(
            "Send the files as multipart/form-data, such as with `curl -F demand=@FILE`."
        )

    async def limited() -> AsyncGenerator[bytes]:
        received = 0
        async for chunk in request.stream():
            received += len(chunk)
            if received > limit:
                raise too_large
            yield chunk

    parser = MultiPartParser(
        request.headers, limited(), max_files=2 * len(_FILES), max_fields=200, max_part_size=2**20
    )
    try:
        async with asyncio.timeout(_UPLOAD_SECONDS):
            return await parser.parse()
    except MultiPartException as error:
        raise MalformedBodyError(f"This is not a valid form: {error.message}") from None
    except TimeoutError:
        raise MalformedBodyError(f"The upload took more than {_UPLOAD_SECONDS} s.") from None


def _job(form: FormData, schema: type[DemandOptions], **job_fields: Any) -> Job:
    fields: dict[str, Any] = {}
    for name, value in form.multi_items():
        # A browser sends its empty inputs too.
        if value == "" or (isinstance(value, UploadFile) and not value.filename and not value.size):
            continue
        if isinstance(value, UploadFile) != (name in _FILES) and name in schema.model_fields:
            remedy = f"a file, such as with `curl -F {name}=@FILE`" if name in _FILES else "text, not a file"
            raise InvalidInputError(name, f"must be {remedy}")
        if name in schema.model_fields and get_origin(schema.model_fields[name].annotation) is list:
            fields.setdefault(name, []).append(value)
        elif name in fields:
            raise InvalidInputError(name, "is given twice; keep one")
        else:
            fields[name] = value.file.read() if isinstance(value, UploadFile) else value
    options = ProblemOptions if issubclass(schema, ProblemOptions) else DemandOptions
    overrides = validate(schema, fields).model_dump(include=set(options.model_fields), exclude_unset=True)
    tables = {name: fields[name] for name in TABLE_FILES if name in fields}
    return Job(options(**overrides), fields.get("demand"), fields.get("items"), tables, **job_fields)


async def read_upload(
    request: Request, service: Service, tenant: str, schema: type[DemandOptions], **job_fields: Any
) -> Any:
    """The result of the form's `Job`. Uploads wait in temporary files, and few are read at a time."""
    if service.open_imports[tenant] >= MAX_IMPORTS_PER_TENANT:
        raise QuotaError(
            f"You have {MAX_IMPORTS_PER_TENANT} imports under way; send this when one has ended."
        )
    service.open_imports[tenant] += 1
    try:
        form = await _read_form(request, service.settings.max_upload_mb)
        try:
            async with service.importing.take(tenant):
                return await run_in_threadpool(lambda: _job(form, schema, **job_fields).run())
        finally:
            await form.close()
    finally:
        service.open_imports[tenant] -= 1


_QUESTIONS = {
    "description": "Questions, or faults of the files.",
    "content": {MEDIA_TYPE: {"schema": refer_to(ImportQuestions)}},
}
REFUSALS = may_raise(MalformedBodyError, TooLargeError, QuotaError) | {422: _QUESTIONS}


@router.post(
    "/imports/demand",
    response_model=DemandImport,
    responses=REFUSALS,
    openapi_extra=form_body(DemandUpload),
)
async def import_demand(request: Request, service: Service, tenant: Tenant) -> Response:
    """Fit each item's mean and deviation. A 422 has the `questions` that the files leave open."""
    return await run_in_threadpool(respond, await read_upload(request, service, tenant, DemandUpload))


@router.post(
    "/imports/problem",
    response_model=ProblemImport,
    responses=REFUSALS,
    openapi_extra=form_body(ProblemUpload),
)
async def import_problem(request: Request, service: Service, tenant: Tenant) -> Response:
    """Build a problem. A 422 has the `questions` that the files leave open."""
    return await run_in_threadpool(respond, await read_upload(request, service, tenant, ProblemUpload))


_BINARY = {"schema": {"type": "string", "format": "binary"}}


@router.get(
    "/templates/{kind}",
    response_class=Response,
    responses={200: {"content": dict.fromkeys(MEDIA_TYPES.values(), _BINARY)}},
)
def get_template(
    kind: TemplateName, file_format: Annotated[FileFormat, Query(alias="format")] = "csv"
) -> Response:
    """An item table to fill in or, for `demand`, a demand history. It imports as it is."""
    template = make_template(kind, file_format)
    disposition = {"Content-Disposition": f'attachment; filename="{template.file_name}"'}
    return Response(template.content, headers=disposition, media_type=template.media_type)
