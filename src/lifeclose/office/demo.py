"""The demo: a synthetic insurer, closed for three years as its actuary would."""

from collections.abc import Callable
from pathlib import Path

from lifeclose.data.demo import DEMO_NAME, acceptance_of, write_demo
from lifeclose.errors import InputError
from lifeclose.office.office import Office
from lifeclose.office.results import RecordedRun
from lifeclose.paths import home_expanded
from lifeclose.store.history import History
from lifeclose.store.workspace import Workspace


def close_demo(
    folder: Path, workspace: Path | None, tell: Callable[[str], None], on_hold: Callable[[Path, RecordedRun], None]
) -> tuple[Office, RecordedRun]:
    """The last run that was made. `on_hold` is given the config and each held run, before that is accepted."""
    history = History.read(Workspace.of(folder / "close.toml", workspace))
    if any(close.summary["name"] != DEMO_NAME for close in history.in_force.values()):
        raise InputError(
            f"{history.workspace.folder} holds closes that are not the demo's, and is left alone. "
            "Give the demo a folder and a workspace of its own."
        )
    closes = write_demo(home_expanded(folder).absolute())
    tell(f"A synthetic insurer is in {folder}. Closing {len(closes)} year ends.")
    for config, date in closes:
        office, is_locked = Office(config, workspace, tell=tell), history.signed(date) is not None
        run = office.run(str(date)) if is_locked else office.close(date)
        tell(f"{date}: {'signed off, and so kept' if is_locked else run.status}")
        if run.status == "held":
            on_hold(config, run)
            holding = [finding.id for finding in run.results.findings or () if finding.holds]
            run = office.accept(run.run_id, *acceptance_of(holding), holding).run
            tell(f"{date}: {run.status}")
        if run.status != "published":
            break
    return office, run
