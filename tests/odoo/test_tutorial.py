import subprocess
from datetime import timedelta

import pytest

from tests.stack.docs import blocks
from tests.stack.processes import clean_environment

from .first_week import work_orders
from .server import DEMO
from .staff import Staff


@pytest.mark.odoo
@pytest.mark.parametrize("version", [19, 14])
def test_the_tutorial_ends_in_timed_manufacturing_orders(real_odoo, version, tmp_path):
    server = real_odoo(version)
    staff = Staff(server, server.copy_of(DEMO))
    staff.context["allowed_company_ids"] = [1]
    staff.add_user("planner")
    staff.add("res.partner", name="Corner Shop")
    staff.sell(staff.now.date() + timedelta(weeks=3), FURN_8522=40, FURN_8855=250)
    environment = clean_environment(
        LOTWISE_ODOO_KEY=server.new_key(staff.database, "planner"),
        LOTWISE_ODOO_URL=server.url,
        LOTWISE_ODOO_DATABASE=staff.database,
        LOTWISE_ODOO_LOGIN="planner" * (version < 19),
    )
    steps = blocks("docs/odoo_tutorial.md", "sh")
    for step in [*steps, steps[-1].splitlines()[-1]]:
        done = subprocess.run(
            ["sh", "-ec", step], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
    assert "nothing was written" in done.stdout
    orders = staff.productions(("origin", "like", "Lotwise"))
    assert {staff.product("FURN_8522"), staff.product("FURN_8855")} <= {each["product_id"] for each in orders}
    assert {bool(each["date_start"]) for each in work_orders(staff, orders)} == {True}
    assert staff.purchases(("origin", "like", "Lotwise"))
