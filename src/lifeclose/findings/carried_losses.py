"""Losses that earlier closes only listed count on, until they are accepted or signed off."""

from lifeclose.findings.case import Case

# Policies that were lost. Those that come back today make up for them.
_LOSSES = (
    *("vanished", "filtered", "rejected_rows", "altered_part", "vested_leavers"),
    *("early_maturities", "lapsed_annuities", "impossible_draws", "carried_losses"),
)


def carry_listed_losses(case: Case) -> None:
    known = case.circumstances
    if not known.earlier or (known.signed_until and known.signed_until >= case.then):
        return
    listed = [one for one in known.earlier[-1].findings or () if not one.accepted_by and one.id not in case.severity]
    lost = sum(one.effect or 0 for one in listed if one.id in _LOSSES and one.outcome == "note")

    today = case.connection.execute("SELECT exact_sum(effect) FROM suspects WHERE finding = 'came_back'").fetchall()
    if (effect := lost + (today[0][0] or 0)) < -0.005 and lost < 0:
        case.details["carried_losses"] = f"up to {case.then}"
        case.enter("carried_losses", effect)
