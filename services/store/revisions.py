"""The ways from a stored problem's latest version to its next. Each only reads; `store` writes.

Checking a large problem is slow, so a revision is made without a lock, and made again if another writer got
in meanwhile.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from lotmodels.core.errors import InvalidInputError
from lotmodels.revising import ids
from lotmodels.revising.aliases import still_in_use
from lotmodels.revising.dates import moved
from lotmodels.revising.differences import aligned
from lotmodels.revising.ids import Renames, renamed
from lotmodels.revising.merging import Conflict, Side, merged
from lotmodels.revising.partial import (
    checked_part,
    in_terms_of,
    overlaid,
    periods_needed,
    without_padding,
)
from lotmodels.revising.pins import check_new_pins
from lotmodels.revising.routings import with_steps
from lotmodels.revising.rows import PIN_LISTS

from ..documents.merge_patch import patched_problem
from ..errors import ConflictError
from . import erp_data, in_force, problems, releases, tables
from .database import Database, Row, Transaction
from .erp_data import ErpData
from .problems import Maker, Version

_PLANS = (*PIN_LISTS, "previous_plan")


@dataclass
class Revision:
    version: Version
    erp_data: ErpData | None = None
    mapping: Any = None
    conflicts: list[Conflict] = field(default_factory=list)
    export: Row | None = None
    """The part of a problem that was merged in, in the plant's ids."""

    @property
    def open_conflicts(self) -> list[Conflict]:
        return [each for each in self.conflicts if each.resolution is None]


@dataclass(frozen=True)
class Choices:
    """How a merge decides its conflicts."""

    resolutions: Mapping[str, Side] = field(default_factory=dict)
    prefer: Side | None = None


def checked(problem: Any, made_by: Maker, start: Any = None) -> Version:
    request = problems.checked_request({"problem": problem, "start": start})
    if getattr(request.problem, "released_runs", None):
        message = "a stored problem keeps these apart; leave them out, and post them to its /releases"
        raise InvalidInputError("problem.released_runs", message)
    return Version(
        request.problem.model_dump(mode="json", exclude_unset=True),
        made_by,
        request.start.model_dump(mode="json") if request.start else None,
    )


class Reviser:
    def __init__(self, database: Database, problem: Row) -> None:
        self._database, self.problem = database, problem

    def _read(self, query: Callable[..., Any], *arguments: Any) -> Any:
        """A version never changes, so the reads need no common snapshot."""
        with self._database.reading() as tx:
            return query(tx, self.problem, *arguments)

    def version(self, number: int) -> Row:
        row: Row = self._read(problems.version_of, number)
        return row

    @cached_property
    def latest(self) -> Row:
        problem: Row = self.version(self.problem["version"])["problem"]
        return problem

    def _renames_since(self, version: int) -> Renames:
        renames: Renames = self._read(problems.renames_between, version, self.problem["version"])
        return renames

    def _erp_data(self, version: int | None = None) -> ErpData:
        data: ErpData = self._read(erp_data.at, version or self.problem["version"])
        return data

    def _next(
        self, problem: Any, made_by: Maker, start: Any = None, renames: Renames | None = None
    ) -> Version:
        version = replace(checked(problem, made_by, start), renames=renames or {})
        if version.problem.get("pinned_lots") and version.problem["kind"] == self.problem["kind"]:
            check_new_pins(aligned(self.latest, version.problem, version.renames)[0], version.problem)
        if version.renames:
            version.only_renames = renamed(self.latest, version.renames) == version.problem
            if not version.start and "periods" not in version.problem:
                version.start = self._last_start(version.renames)
        return version

    def _last_start(self, renames: Renames) -> Row | None:
        """Today's levels or lot sizes, which results go on being compared with."""
        if given := self._read(problems.last_start, self.problem["version"]):
            return renamed(renamed(given["start"], self._renames_since(given["version"])), renames)
        return None

    def put(self, problem: Any, start: Any) -> Revision:
        """Pins and a previous plan that come back as they were read keep their dates."""
        plans = [name for name in _PLANS if isinstance(problem, dict) and problem.get(name)]
        if plans and problem.get("kind", self.problem["kind"]) == self.problem["kind"]:
            problem = problem | self._kept_plans(problem, plans)
        return Revision(self._next(problem, "put", start))

    def _kept_plans(self, problem: Row, names: list[str]) -> Row:
        def kept(earlier: Row) -> Row:
            same = [name for name in names if problem[name] == earlier.get(name)]
            if (
                same
                and problem.get("frozen_periods")
                and problem["frozen_periods"] == earlier.get("frozen_periods")
            ):
                same += ["frozen_periods"] * (same != ["pinned_lots"])
            later = moved(earlier, problem).problem if same else {}
            return {name: later[name] for name in same}

        if plans := kept(self.latest):
            return plans
        # A repeat of the PUT that moved them must not move them back.
        if self.problem["version"] > self._read(problems.first_version):
            before = self.version(self.problem["version"] - 1)["problem"]
            plans = kept(before) if moved(self.latest, problem).problem is self.latest else {}
            if moved(before, problem).problem is not before and all(
                self.latest.get(name) == value for name, value in plans.items()
            ):
                return plans
        return {}

    def patched(self, patch: Row, is_from_erp: bool) -> Revision:
        data = self._erp_data() if is_from_erp else None
        if data:
            patch = renamed(patch, still_in_use(data.aliases, patch))
        version = self._next(patched_problem(self.latest, patch), "patch")
        if not data:
            return Revision(version)
        updated = merged(self.latest, data.problem, version.problem, prefer="new").problem
        return Revision(version, ErpData(updated, data.aliases))

    def renamed(self, renames: Renames, is_from_erp: bool = False) -> Revision:
        """A rename that has been made already is no error, so that it can be repeated."""
        present = ids.ids_in(self.latest)
        for sort, pairs in renames.items():
            taken = present[sort] - pairs.keys()
            for old, new in pairs.items():
                if old not in present[sort] and new not in present[sort]:
                    raise InvalidInputError(sort, f"{old!r} is not among the problem's {sort}; correct it")
                if old in present[sort] and new in taken:
                    raise InvalidInputError(sort, f"{new!r} is taken; choose another name for {old!r}")
                taken.add(new)
        renames = with_steps(ids.among(renames, self.latest), self.latest)
        revision = Revision(self._next(renamed(self.latest, renames), "rename", renames=renames))
        if is_from_erp:
            data = self._erp_data().renamed(ids.permutation(renames))
            adopted = {sort: set(pairs.values()) for sort, pairs in renames.items()}
            aliases = {
                sort: {theirs: ours for theirs, ours in pairs.items() if ours not in adopted.get(sort, ())}
                for sort, pairs in data.aliases.items()
            }
            revision.erp_data = ErpData(data.problem, aliases)
        return revision

    def restored(self, number: int) -> Revision:
        """With the ERP's data of the time, so that restoring takes back an import too."""
        old, back = self.version(number), ids.inverse(self._renames_since(number))
        version = Version(old["problem"], "restore", old["start"], back)
        version.only_renames = renamed(self.latest, back) == old["problem"]
        return Revision(version, self._erp_data(number))

    def joined(
        self, number: int, problem: Row, made_by: Maker, choices: Choices, renames: Renames | None = None
    ) -> Revision:
        """The latest version with the changes that made `problem`, a checked one, out of version `number`.

        `renames` are those among them.
        """
        if number == self.problem["version"]:
            return Revision(self._next(problem, made_by, renames=renames))
        base, theirs = self.version(number)["problem"], self._renames_since(number)
        further, conflicts = self._further_renames(renames or {}, theirs, choices)
        final, own = ids.in_turn([theirs, further]), ids.permutation(renames or {})
        translation = {
            sort: {own.get(sort, {}).get(name, name): final.get(sort, {}).get(name, name) for name in names}
            for sort, names in ids.ids_in(base).items()
        }
        sides = [renamed(base, final), self._renamed_apart(self.latest, ids.permutation(further))]
        sides.append(self._renamed_apart(problem, ids.among(translation, problem)))
        merge = merged(sides[0], sides[1], sides[2], choices.resolutions, choices.prefer)
        return self._merged(merge.problem, made_by, [*conflicts, *merge.conflicts], renames=further)

    def _further_renames(
        self, own: Renames, theirs: Renames, choices: Choices
    ) -> tuple[Renames, list[Conflict]]:
        """Those of `own` that the latest version lacks, from its ids."""
        further: dict[str, dict[str, str]] = {}
        conflicts = []
        for sort, pairs in own.items():
            for old, new in pairs.items():
                now, side = theirs.get(sort, {}).get(old, old), "new"
                if now not in (old, new):
                    path = ids.path_of(sort, now, "id")
                    chosen = choices.resolutions.get(path, choices.prefer)
                    conflicts.append(Conflict(path=path, base=old, stored=now, new=new, resolution=chosen))
                    side = chosen or "stored"
                if side == "new":
                    further.setdefault(sort, {})[now] = new
        return ids.among(further, self.latest), conflicts

    def _renamed_apart(self, problem: Row, renames: Renames) -> Row:
        """Refuses to make one id of two."""
        for sort, present in ids.ids_in(problem).items():
            pairs = renames.get(sort, {})
            for old in sorted(present & pairs.keys()):
                if pairs[old] in present - pairs.keys():
                    raise ConflictError(
                        f"{old!r} has been renamed {pairs[old]!r}, and another of the {sort} has that name "
                        "too. Give one of them another."
                    )
        return renamed(problem, renames)

    def _merged(self, problem: Row, made_by: Maker, conflicts: list[Conflict], **parts: Any) -> Revision:
        if any(each.resolution is None for each in conflicts):
            # Half of one side's changes need not make a valid problem, and nothing is stored yet.
            return Revision(Version(problem, made_by, renames=parts.get("renames", {})), conflicts=conflicts)
        return Revision(self._next(problem, made_by, **parts), conflicts=conflicts)

    @property
    def aliases(self) -> Renames:
        return self._erp_data().aliases

    def imported(self, part: Any, start: Row | None, choices: Choices, keep_edits: bool = True) -> Revision:
        """The latest version with what the ERP has changed since its last export. `part` is the new one."""
        latest, data = self.latest, self._erp_data()
        part = without_padding(checked_part(part, self.problem["kind"]))
        aliases = with_steps(still_in_use(data.aliases, part), part)
        part, base = renamed(part, aliases), data.problem if keep_edits else latest
        base = in_terms_of(base, latest, part)
        offered = overlaid(base, part)
        # A horizon that held all orders goes on doing so, unless the planner has chosen its length.
        is_open = (
            "periods" not in part and latest.get("calendar") and base.get("periods") == latest["periods"]
        )
        if (
            is_open
            and offered.get("calendar")
            and periods_needed(latest) <= latest["periods"] < periods_needed(offered)
        ):
            part = part | {"periods": periods_needed(offered)}
            offered = overlaid(base, part)
        merge = merged(base, latest, offered, choices.resolutions, choices.prefer)
        start = start and renamed(start, aliases)
        revision = self._merged(
            merge.problem, "import", merge.conflicts, start=_if_whole(start, merge.problem)
        )
        known = offered if keep_edits else overlaid(data.problem, part)
        return replace(revision, erp_data=ErpData(known, aliases), export=part)


def _if_whole(start: Row | None, problem: Row) -> Row | None:
    """Files cannot give today's settings for an item that only the planner knows."""
    try:
        return start and checked(problem, "import", start).start
    except ValueError:
        return None


def store(tx: Transaction, tenant: str, name: str, revision: Revision) -> Row:
    """Returns the problem as it then stands."""
    before = problems.locked(tx, tenant, name)
    problem = problems.save(tx, tenant, name, revision.version)
    if before and before["version"] != problem["version"] and problem["kind"] == releases.KIND:
        releases.follow(tx, problem, revision.version.problem, revision.version.renames)
    if revision.version.renames:
        in_force.follow_renames(tx, problem)
    if revision.erp_data:
        erp_data.save(tx, problem, revision.erp_data)
    if revision.mapping is not None:
        problem["mapping"] = revision.mapping
        own = tables.problems.c.id == problem["id"]
        tx.run(tables.problems.update().where(own).values(mapping=revision.mapping))
    return problem
