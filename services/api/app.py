"""Puts the application together."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import Depends, FastAPI
from fastapi_offline import FastAPIOffline

from .. import __version__
from ..errors import ForeignCallerError, InvalidRequestError, UnauthorizedError, UnavailableError
from ..upkeep.chores import Chores
from ..upkeep.write_probe import keep_probing
from . import problem_details
from .access import LocalOnlyWithoutKeys, identify
from .context import Context
from .lingering import LingerOnUnreadBody
from .observe import ObserveRequests
from .proxy import UnderPrefix
from .query import refuse_unknown_parameters
from .routes import (
    catalog,
    decisions,
    erp_levels,
    events,
    exports,
    floor,
    health,
    imports,
    metrics,
    page,
    plant_imports,
    problems,
    questions,
    revisions,
    runs,
    schedules,
    webhooks,
    what_ifs,
    workbooks,
)
from .spec import complete_spec

_DESCRIPTION = """\
How much to make at a time, and when, on a machine that loses time to changeovers.

Post a problem to `/v1/runs`; `/v1/examples` has requests to start from. Errors are RFC 9457 problem details.
"""

_ROUTES_NEEDING_A_KEY = (
    runs,
    erp_levels,
    events,
    exports,
    decisions,
    what_ifs,
    imports,
    workbooks,
    problems,
    revisions,
    plant_imports,
    questions,
    floor,
    schedules,
    webhooks,
    catalog,
    metrics,
)


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    context: Context = app.state.context
    chores = Chores(context.settings, context.database, context.queue)
    jobs = (context.waiting.watch(), chores.run(), keep_probing(context.database))
    tasks = [asyncio.create_task(job) for job in jobs]
    yield
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)


def create_app(context: Context | None = None) -> FastAPI:
    """Without a context the app can only describe itself."""
    app = FastAPIOffline(
        title="Lotwise",
        version=__version__,
        description=_DESCRIPTION,
        redoc_url=None,
        lifespan=_lifespan,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"validatorUrl": None},
        responses=problem_details.may_raise(ForeignCallerError, UnavailableError),
    )
    app.state.context = context
    app.add_middleware(LocalOnlyWithoutKeys)
    app.add_middleware(UnderPrefix)
    app.add_middleware(ObserveRequests)
    app.add_middleware(LingerOnUnreadBody)
    problem_details.install(app)
    refusals = problem_details.may_raise(UnauthorizedError, InvalidRequestError)
    for resource in _ROUTES_NEEDING_A_KEY:
        app.include_router(
            resource.router,
            dependencies=[Depends(identify), Depends(refuse_unknown_parameters)],
            responses=refusals,
        )
    app.include_router(health.router)
    page.add_page(app)
    complete_spec(app)
    return app
