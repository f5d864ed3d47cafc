"""A stored problem as the ERP last gave it. Whatever differs from that is the planner's."""

from dataclasses import dataclass

from sqlalchemy import func, or_, select

from lotmodels.revising.ids import ORDER_LISTS, Renames, ids_in, inverse, renamed
from lotmodels.revising.rows import matches

from . import problems
from .database import Row, Transaction
from .tables import erp_data, problem_versions


@dataclass(frozen=True)
class ErpData:
    problem: Row
    """In the plant's ids. It need not be valid."""
    aliases: Renames
    """The ERP's id -> the plant's, where the planner has renamed something."""

    def renamed(self, renames: Renames) -> "ErpData":
        aliases, in_erp = {}, inverse(self.aliases)
        for sort, ids in ids_in(self.problem).items():
            pairs = (
                (in_erp.get(sort, {}).get(each, each), renames.get(sort, {}).get(each, each)) for each in ids
            )
            aliases[sort] = {theirs: ours for theirs, ours in sorted(pairs) if theirs != ours}
        return ErpData(renamed(self.problem, renames), aliases)


def _with_doubtful_orders(first: Row, later: Row) -> Row:
    """Orders that a later PUT brought may be the ERP's or the planner's.

    Here they have no quantity, so that a merge asks about each one that an export does not confirm.
    """
    others, items = {item["id"]: item for item in later["items"]}, []
    known = {item["id"] for item in first["items"]}
    new = [{"id": name} for name, item in others.items() if name not in known and item.get("demand")]
    for item in map(dict, [*first["items"], *new]):
        for field in ORDER_LISTS:
            orders = others.get(item["id"], {}).get(field, [])
            found = {match.position for match in matches(field, item.get(field, []), orders).values()}
            if doubtful := [each | {"quantity": None} for at, each in enumerate(orders) if at not in found]:
                item[field] = [*item.get(field, []), *doubtful]
        items.append(item)
    return first | {"items": items}


def _before_any_export(tx: Transaction, problem: Row, version: int) -> ErpData:
    """The first version stands for the ERP's."""
    versions, first = problem_versions.c, problems.first_version(tx, problem)
    last_put = tx.value(
        select(func.max(versions.version)).where(
            versions.problem_key == problem["id"],
            versions.version <= version,
            or_(versions.made_by == "put", versions.made_by.is_(None)),
        )
    )
    data = ErpData(problems.version_of(tx, problem, first)["problem"], {})
    data = data.renamed(problems.renames_between(tx, problem, first, version))
    if last_put in (None, first):
        return data
    later = problems.version_of(tx, problem, last_put)["problem"]
    later = renamed(later, problems.renames_between(tx, problem, last_put, version))
    return ErpData(_with_doubtful_orders(data.problem, later), data.aliases)


def at(tx: Transaction, problem: Row, version: int) -> ErpData:
    """As it was at this version, in its ids."""
    query = select(erp_data).where(erp_data.c.problem_key == problem["id"], erp_data.c.version <= version)
    if (row := tx.first(query.order_by(erp_data.c.version.desc()).limit(1))) is None:
        return _before_any_export(tx, problem, version)
    renames = problems.renames_between(tx, problem, row["version"], version)
    return ErpData(row["problem"], row["aliases"]).renamed(renames)


def save(tx: Transaction, problem: Row, data: ErpData) -> None:
    """With the latest version."""
    key = {"problem_key": problem["id"], "version": problem["version"]}
    tx.run(erp_data.delete().filter_by(**key))
    tx.run(erp_data.insert().values(**key, problem=data.problem, aliases=data.aliases))
