"""The command's root, and how it shows a refusal."""

from typing import Any

import click

from lotmodels.core.errors import InvalidInputError
from lotmodels.core.field_errors import InvalidFieldsError

from .. import __version__
from ..errors import ServiceError
from .imports import imports
from .keys import keys
from .odoo import odoo
from .plants import plant
from .questions import COMMANDS
from .service import serve, worker
from .solve import solve
from .workbook import workbook

for command in COMMANDS:
    plant.add_command(command)


class BadInput(click.ClickException):
    exit_code = 2


class _Root(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InvalidFieldsError as error:
            raise BadInput("\n".join(map(str, error.errors))) from None
        except InvalidInputError as error:
            raise BadInput(str(error)) from None
        except ServiceError as error:
            raise (BadInput if error.status < 500 else click.ClickException)(str(error)) from None


@click.group(cls=_Root, commands=[solve, imports, plant, odoo, workbook, serve, worker, keys])
@click.version_option(__version__, prog_name="lotwise")
def main() -> None:
    """Lot sizes, production policies and batch schedules for machines with changeovers."""
