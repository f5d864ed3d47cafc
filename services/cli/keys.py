"""`lotwise keys`."""

import click

from .startup import open_database, read_settings


def _short_text(_: click.Context, __: click.Parameter, value: str | None) -> str | None:
    if value is not None and not (0 < len(value) <= 200 and value.isprintable()):
        raise click.BadParameter("give 1 to 200 printable characters")
    return value


@click.group()
def keys() -> None:
    """Make, list and revoke API keys. Once one has been made, every caller needs a key."""


@keys.command()
@click.option("--tenant", callback=_short_text, help="Whose data the key opens.  [default: default]")
@click.option("--name", callback=_short_text, help="A label, such as the system that will use it.")
@click.option("--operator", is_flag=True, help="Let the key read the metrics of the whole service.")
@click.option("--read-only", is_flag=True, help="Let it only read, export and ask for decisions.")
def create(tenant: str | None, name: str | None, operator: bool, read_only: bool) -> None:
    """Print a new key. It is stored hashed and cannot be shown again."""
    from ..store import keys as stored

    with open_database(read_settings()).writing() as tx:
        key = stored.create(tx, tenant or stored.DEFAULT_TENANT, name, operator, read_only)
    click.echo(key)


@keys.command("list")
def list_keys() -> None:
    """Show each key's id, tenant and state."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from ..store import keys as stored

    table = Table("id", "tenant", "name", "created", "state", box=None)
    with open_database(read_settings()).reading() as tx:
        for key in stored.every(tx):
            roles = [role.replace("_", "-") for role in ("operator", "read_only") if key[role]]
            state = "revoked" if key["revoked_at"] else ", ".join(roles) or "active"
            table.add_row(
                key["id"], Text(key["tenant"]), Text(key["name"] or ""), f"{key['created_at']:%F}", state
            )
    Console().print(table)


@keys.command()
@click.argument("key_or_id", callback=_short_text)
def revoke(key_or_id: str) -> None:
    """Revoke a key. It stops working at once."""
    from ..store import keys as stored

    with open_database(read_settings()).writing() as tx:
        stored.revoke(tx, key_or_id)
    click.echo("Revoked.")
