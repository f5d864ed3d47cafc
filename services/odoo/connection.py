"""Calls to Odoo's models: by JSON-2 from version 19, or with a login by JSON-RPC."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any

import httpx

Record = dict[str, Any]
Domain = list[Any]

ARCHIVED_TOO = ("active", "in", [True, False])
_PAGE, _ROWS = 2000, 200
_FIRST_VERSION, _FIRST_WITH_JSON_2 = 14, 19
# By the start of a model's name: its app, and the right that reads it.
_APPS = {
    "mrp.": ("Manufacturing", "Manufacturing: User"),
    "change.production": ("Manufacturing", "Manufacturing: User"),
    "purchase.": ("Purchase", "Purchase: User"),
    "stock.warehouse.orderpoint": ("Inventory", "Inventory: Administrator"),
    "": ("Inventory", "Inventory: User"),
}
_WRONG_KEY = (
    "Odoo does not accept the key in LOTWISE_ODOO_KEY{}. It is wrong or has expired; make a new one under "
    "My Preferences, Security."
)


class OdooError(Exception):
    """For the user to read. It never holds the key."""


class MissingAppError(OdooError):
    pass


def moment_of(text: str) -> datetime:
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def text_of(moment: datetime) -> str:
    """In the one form that Odoo takes."""
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S}"


def _app_of(model: str) -> tuple[str, str]:
    return next(app for start, app in _APPS.items() if model.startswith(start))


class Connection:
    """`client` has Odoo's address as its base."""

    def __init__(self, client: httpx.Client, database: str, key: str, login: str | None = None) -> None:
        self._client, self._key, self._login, self.database = client, key, login, database
        self._fields: dict[tuple[str, str], bool] = {}
        self.context: Record = {"tz": "UTC"}
        self.now = datetime.now(UTC)
        """By Odoo's clock, as of its last answer."""
        self.has_answered = True
        """False while Odoo may still be working on a call."""
        self.before_call: Callable[[str], None] | None = None
        """Is told the model."""
        self.version = self._major_version()
        if self.version < _FIRST_VERSION:
            raise OdooError(f"This is Odoo {self.version}, and Lotwise needs {_FIRST_VERSION} or later.")
        if login is None and self.version < _FIRST_WITH_JSON_2:
            raise OdooError(f"Odoo {self.version} needs the login of the key's owner; add --login.")
        if self.version < 16:
            self._open_session()
        if login is not None:
            self.user = self._rpc("", "common", "authenticate", database, login, key, {})
            if not self.user:
                raise OdooError(_WRONG_KEY.format(f" for the login {login!r}"))

    def _send(self, method: str, path: str, **options: Any) -> httpx.Response:
        address = self._client.base_url
        try:
            return self._client.request(method, path, **options)
        except httpx.TimeoutException:
            raise OdooError(
                f"{address} did not answer within {self._client.timeout.read:g} seconds; raise --timeout."
            ) from None
        except httpx.HTTPError as error:
            raise OdooError(f"Cannot reach {address}: {self._told(error)}") from None

    def _open_session(self) -> None:
        """A server with several databases answers each error with a bare 500, unless a cookie names one."""
        self._send("GET", "/web", params={"db": self.database})

    def _post(self, path: str, body: Record, headers: dict[str, str] | None = None) -> httpx.Response:
        self.has_answered = False
        address, response = self._client.base_url, self._send("POST", path, json=body, headers=headers)
        self.has_answered = response.status_code < 502  # A proxy may give up first.
        if response.is_redirect:
            # The key would go along to wherever it points.
            target = self._told(response.headers.get("Location"))
            raise OdooError(f"{address} redirects to {target}; give Odoo's own address as --url.")
        with contextlib.suppress(IndexError, ValueError):
            self.now = parsedate_to_datetime(response.headers.get_list("Date")[0])
        return response

    def _told(self, cause: object) -> str:
        return " ".join(str(cause).replace(self._key, "[key]").split())[:600]

    def _not_odoo(self, response: httpx.Response) -> OdooError:
        return OdooError(
            f"{self._client.base_url} answered {response.status_code}, but not as Odoo does; check --url, "
            "and that Odoo is up."
        )

    def _major_version(self) -> int:
        response = self._post("/web/webclient/version_info", {})
        try:
            # Odoo Online has versions such as saas~18.3.
            return int(re.findall(r"\d+", response.json()["result"]["server_serie"])[0])
        except (ValueError, LookupError, TypeError):
            raise self._not_odoo(response) from None

    def _no_database(self) -> OdooError:
        return OdooError(f"{self._client.base_url} has no database {self.database!r}; check --database.")

    def _refusal(self, model: str, name: str, message: str) -> OdooError:
        app, right = _app_of(model)
        if name.endswith(("AccessDenied", "Unauthorized")):
            return OdooError(_WRONG_KEY.format(""))
        if name.endswith("AccessError"):
            return OdooError(
                f"The key's owner lacks a right on {model}, most likely {right!r}. Odoo says: "
                f"{self._told(message)}"
            )
        if model and re.search(f"{re.escape(model)}'? does(n't| not) exist", message):
            return MissingAppError(f"The app {app} is not installed in {self.database!r}.")
        if not model and self.database in message:
            return self._no_database()
        return OdooError(f"Odoo refused a call to {model or 'sign in'}: {self._told(message)}")

    def _rpc(self, model: str, service: str, method: str, *arguments: Any) -> Any:
        parameters = {"service": service, "method": method, "args": arguments}
        response = self._post("/jsonrpc", {"jsonrpc": "2.0", "method": "call", "params": parameters})
        try:
            answer = response.json()
            if "error" not in answer and answer["jsonrpc"]:
                return answer.get("result")
            name, message = (answer["error"]["data"][part] for part in ("name", "message"))
        except (ValueError, LookupError, TypeError):
            is_at_sign_in = not model and response.status_code == 500
            raise self._no_database() if is_at_sign_in else self._not_odoo(response) from None
        raise self._refusal(model, name, message)

    def _json_2(self, model: str, method: str, body: Record) -> Any:
        headers = {"Authorization": f"bearer {self._key}", "X-Odoo-Database": self.database}
        response = self._post(f"/json/2/{model}/{method}", body, headers)
        try:
            answer = response.json()
            if response.is_success:
                return answer
            name, message = answer["name"], answer["message"]
        except (ValueError, LookupError, TypeError):
            # Without a database Odoo has no such route.
            raise self._no_database() if response.status_code == 404 else self._not_odoo(response) from None
        raise self._refusal(model, name, message)

    def call(
        self,
        model: str,
        method: str,
        ids: Sequence[int] | None = None,
        context: Record | None = None,
        **arguments: Any,
    ) -> Any:
        """Only the first argument's name differs between versions, so JSON-RPC gets that one by position."""
        if self.before_call:
            self.before_call(model)
        context = self.context | (context or {})
        if self._login is None:
            own = {} if ids is None else {"ids": ids}
            return self._json_2(model, method, own | arguments | {"context": context})
        first = [arguments.pop(name) for name in list(arguments)[:1]]
        call = model, method, first if ids is None else [ids, *first], arguments | {"context": context}
        return self._rpc(model, "object", "execute_kw", self.database, self.user, self._key, *call)

    def field(self, model: str, names: str) -> str | None:
        """The first of some names, as in `old|new`, that this version has."""
        self._look_up(model, names.split("|"))
        return next((name for name in names.split("|") if self._fields[model, name]), None)

    def _look_up(self, model: str, names: Iterable[str]) -> None:
        if unknown := sorted({name for name in names if (model, name) not in self._fields}):
            known = self.call(model, "fields_get", allfields=unknown, attributes=["type"])
            self._fields |= {(model, name): name in known for name in unknown}

    def search(self, model: str, domain: Domain) -> list[int]:
        ids: list[int] = self.call(model, "search", domain=domain, order="id")
        return ids

    def read(self, model: str, ids: Iterable[int], fields: str) -> list[Record]:
        """`fields` are separated by spaces.

        `old|new` comes as `new`, and a field that this version lacks as None. A link is an id, or False.
        """
        if not (wanted := sorted({each for each in ids if each})):
            return []
        self._look_up(model, re.split(r"[\s|]+", fields.strip()))
        names = {each.rpartition("|")[2]: self.field(model, each) for each in fields.split()}
        present = sorted({name for name in names.values() if name})
        return [
            {"id": row["id"]} | {key: name and row[name] for key, name in names.items()}
            for at in range(0, len(wanted), _PAGE)
            for row in self.call(model, "read", wanted[at : at + _PAGE], fields=present, load=None)
        ]

    def find(self, model: str, domain: Domain, fields: str) -> list[Record]:
        """As `read`, in the order of the ids."""
        return self.read(model, self.search(model, domain), fields)

    def _in_own_names(self, model: str, values: Record) -> Record:
        """Keys such as `old|new` take this version's name, and are left out if it has none."""
        named = ((self.field(model, key) if "|" in key else key, value) for key, value in values.items())
        return {name: value for name, value in named if name}

    def create(self, model: str, records: Sequence[Record], context: Record | None = None) -> list[int]:
        if not records:
            return []
        values = [self._in_own_names(model, each) for each in records]
        ids: list[int] = self.call(model, "create", None, context, vals_list=values)
        return ids

    def write(self, model: str, ids: Sequence[int], values: Record, context: Record | None = None) -> None:
        if ids:
            self.call(model, "write", ids, context, vals=self._in_own_names(model, values))

    def update(self, model: str, values: Mapping[int, Record], context: Record | None = None) -> None:
        """Gives each id values of its own. Only Odoo's import does that for many records in one call."""
        tables = defaultdict(list)
        for each, own in values.items():
            row = {"": each} | self._in_own_names(model, own)
            header = (f"{name}/.id" if name.endswith("_id") else name or ".id" for name in row)
            tables[tuple(header)].append(list(map(str, row.values())))
        context = {"active_test": False} | (context or {})
        for fields, rows in tables.items():
            for at in range(0, len(rows), _ROWS):
                answer = self.call(model, "load", None, context, fields=fields, data=rows[at : at + _ROWS])
                if not answer["ids"]:  # It then keeps no row.
                    raise self._refusal(model, "", answer["messages"][0]["message"])

    def require_right_to_write(self, model: str) -> None:
        if self.version >= 18:
            is_allowed = self.call(model, "has_access", [], operation="write")
        else:
            is_allowed = self.call(model, "check_access_rights", operation="write", raise_exception=False)
        if not is_allowed:
            raise OdooError(
                f"The key's owner may not change {model}; give them the right {_app_of(model)[1]!r}."
            )
