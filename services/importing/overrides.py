"""The options of an import: the caller's, then what a plant or a workbook states, then the remembered."""

from lotmodels.catalog import KINDS
from lotmodels.core.errors import InvalidInputError

from ..kinds.importer import Fields, Importer, OrderImporter
from ..kinds.registry import importable_kinds, importer_of
from ..spreadsheets.cell_text import quoted
from .building.stored_plant import StoredPlant
from .options import OF_THE_PLANT, DemandOptions, ProblemOptions
from .plant.settings import Settings
from .questions import Inquiry

_FORMATS = ("encoding", "separator", "decimal", "sheet", "header_row")


def given_overrides(options: ProblemOptions) -> set[str]:
    return options.model_dump(exclude_defaults=True).keys() | options.model_fields_set & {"kind"}


def resolved(
    given: ProblemOptions, settings: Settings, plant: StoredPlant | None, inquiry: Inquiry
) -> ProblemOptions:
    own, options = (
        given_overrides(given),
        _with_kind(given, settings, plant.problem if plant else None, inquiry),
    )
    _check_options(options, own)
    # A workbook of ours has its numbers in the problem's units already.
    stated = settings.options | (plant.options if plant and not settings.is_verbatim else {})
    options = inquiry.completed(options, OF_THE_PLANT if settings.is_verbatim else stated)
    return options.model_copy(update={name: stated[name] for name in stated.keys() - own})


def _with_kind(
    options: ProblemOptions, settings: Settings, plant: Fields | None, inquiry: Inquiry
) -> ProblemOptions:
    stated, is_given = settings.problem.get("kind"), "kind" in options.model_fields_set
    if plant and (other := stated or (options.kind if is_given else plant["kind"])) != plant["kind"]:
        raise InvalidInputError(
            "kind", f"the plant is a {plant['kind']}, and cannot take the files of a {other}"
        )
    stated = plant["kind"] if plant else stated or (None if is_given else inquiry.options.get("kind"))
    if stated is None or stated == options.kind:
        return options
    # A workbook that Lotwise wrote knows its kind better than a form, which always sends one.
    if (is_given and not settings.is_verbatim) or stated not in list(KINDS):
        raise InvalidInputError(
            "kind",
            f"the sheet 'settings' is for the kind {quoted(str(stated))}; correct that, or drop `kind`",
        )
    return options.model_copy(update={"kind": stated})


def _check_options(options: ProblemOptions, own: set[str]) -> None:
    """Refuses an override that would have no effect."""
    importer = importer_of(options.kind)
    if options.horizon and not importer.has_horizon:
        raise InvalidInputError("horizon", f"{options.kind} has no horizon; drop `horizon`")
    for kind in importable_kinds():
        for name in sorted(own.intersection(importer_of(kind).options) - {*importer.options, "time_zone"}):
            raise InvalidInputError(name, f"`{name}` is for {kind}, not {options.kind}; drop it")


def check_without_demand(importer: Importer, own: set[str]) -> None:
    # Orders in the item table are read like a demand file, but in the item table's format.
    unusable = _FORMATS if isinstance(importer, OrderImporter) else DemandOptions.model_fields
    for name in sorted(own.intersection(unusable) - {"where", "where_not", "mapping", "time_zone"}):
        remedy = f"set `items_{name}` instead" if name in _FORMATS else "give one"
        raise InvalidInputError(name, f"`{name}` is for the demand file, and there is none; {remedy}")
