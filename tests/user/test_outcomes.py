"""A bad outcome must not look like a good one, on any screen."""

from lotwise.store import tables
from playwright.sync_api import expect

from tests.stack.processes import eventually
from tests.stack.requests import soap
from tests.user.browsing import look, press, section

QUICK = {"budget": {"evaluations": 30}}


def test_a_repeat_that_ends_infeasible_is_red_and_the_old_plan_is_marked(page, client, service):
    client.put("/v1/problems/line", json={"problem": soap(300)})
    client.solve(QUICK, "/v1/problems/line/runs")
    client.put("/v1/problems/line", json={"problem": soap(5000)})
    repeat = client.post("/v1/schedules", json={"problem_id": "line", "cron": "0 0 1 1 *", **QUICK}).json()
    with service.database.writing() as tx:
        tx.run(tables.schedules.update().filter_by(id=repeat["id"]).values(next_run_at=tx.now))
    client.ended(eventually(lambda: client.get(f"/v1/schedules/{repeat['id']}").json()["last_run_id"]))

    page.goto("/#/plants/line/repeat")
    expect(section(page, "Repeats").locator(".status.failed")).to_have_text("infeasible")
    page.goto("/#/runs")
    expect(page.locator("main .status")).to_have_text(["infeasible", "succeeded", "outdated"])
    page.goto("/#/plants/line")
    expect(page.get_by_role("alert")).to_contain_text("on version 2, found nothing that meets every rule")
    expect(page.locator(".figures").first).to_contain_text("Outdated on version 1")
    look(page, "outdated")
    with page.expect_event("dialog") as asked, page.expect_download() as saved:
        press(page, "Download CSV")
    assert asked.value.message.startswith("This result is outdated")
    assert saved.value.suggested_filename.endswith("-OUTDATED.csv")
    page.get_by_role("link", name="See why.").click()
    expect(page.locator(".figures").first).to_contain_text("Infeasible")
    expect(page.locator("main .status.failed")).to_have_text("infeasible")
    expect(page.locator(".folds")).to_contain_text("Summary")


def test_a_repeat_is_edited_not_doubled_and_deleted_only_after_a_question(page, client):
    def stored():
        return [
            (each["cron"], each["budget"]["seconds"]) for each in client.get("/v1/schedules").json()["items"]
        ]

    client.put("/v1/problems/line", json={"problem": soap(300)})
    page.goto("/#/plants/line/repeat")
    press(page, "Add this repeat")
    expect(section(page, "Repeats")).to_contain_text("Every Monday at 06:00")
    press(page, "Add this repeat")
    expect(page.get_by_role("alert")).to_contain_text("There is a repeat at that time already")
    press(page, "Edit")
    page.get_by_label("Friday").check()
    page.get_by_label("Seconds for each run").fill("20")
    press(page, "Save this repeat")
    expect(section(page, "Repeats")).to_contain_text("Every Monday and Friday at 06:00")
    assert stored() == [("0 6 * * MON,FRI", 20)]
    with page.expect_event("dialog"):
        press(page, "Delete")
    expect(section(page, "Repeats")).to_contain_text("only when someone asks")
    assert stored() == []
