"""`[booked]`: the office's own reserve of each policy, from a file of its own."""

from lifeclose.database import Connection, run
from lifeclose.errors import InputError
from lifeclose.intake.portfolio.by_policy import match_ids, read_by_policy
from lifeclose.intake.portfolio.loading import Loaded
from lifeclose.intake.portfolio.staged import Staged
from lifeclose.intake.settings.input_files import ByPolicySettings
from lifeclose.intake.setup import Setup

_EXAMPLES = 3


def add_booked_reserves(
    connection: Connection, setup: Setup, settings: ByPolicySettings, staged: Staged, *, keep_raw: bool
) -> Loaded:
    """Create `booked`, and put each policy's figure into `booked_reserve` of its first part."""
    if "booked_reserve" in staged.columns:
        raise InputError(
            "Both [booked] and a column booked_reserve of the portfolio give booked reserves. Remove [booked], or set "
            'booked_reserve = "" under the portfolio\'s columns.'
        )
    if not staged.has_ids:
        raise InputError("[booked] applies by policy_id, but the portfolio has no such column.")
    loaded = read_by_policy(connection, setup, settings, keep_raw=keep_raw)
    place = loaded.source.place
    match_ids(connection, settings, place)
    if repeated := run(connection, "staging/booked", examples=_EXAMPLES).fetchall():
        examples = "; ".join(f'"{policy_id}" on lines {lines[0]} and {lines[1]}' for policy_id, lines, _ in repeated)
        raise InputError(
            f"{place}: {repeated[0][2]:,} policies are booked more than once: {examples}. If the rows are parts of a "
            "policy, map their column as part under [booked], and they are added up."
        )
    run(
        connection,
        "staging/set_booked_reserves",
        {"first_line": "policy_line" if staged.has_parts else "policies.line"},
    )
    staged.columns.add("booked_reserve")
    return loaded
