"""Words that stand in one column and state another: a single premium, a paid-up policy, a member's exit."""

from typing import Any, NamedTuple


class Implied(NamedTuple):
    """`own` is what the word means in its own column, if anything. With `overrides` it wins over the other's cell."""

    own: Any
    column: str
    value: Any
    overrides: bool


# Of two that meet in a row the first counts, so a single premium that is also called paid-up keeps its refund.
IMPLIED: dict[tuple[str, Any], Implied] = {
    ("frequency", "single"): Implied(1, "premium_term", 1, overrides=True),
    ("status", "paid_up"): Implied("in_force", "premium_term", 0, overrides=True),
    **{
        ("state", cause): Implied(None, "exit_cause", cause, overrides=False)
        for cause in ("death", "lapse", "transfer")
    },
}
