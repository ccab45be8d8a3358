"""One policy: its history over the closes, and its explanation."""

from fastapi import APIRouter, Response

from lifeclose.errors import InputError
from lifeclose.valuation.trace_text import explanation_as_text
from lifeclose.web.rendering import ThisVisit

router = APIRouter()


@router.get("/policy")
def policy(visit: ThisVisit, id: str = "", run: str = "") -> Response:
    """A policy that has left has no explanation at the latest close, and still has its history."""
    policy_id, text = id.strip(), None
    problems: list[str] = []
    if policy_id:
        try:
            explanation = visit.office.explain(policy_id, run or None)
            policy_id, run, text = explanation["policy_id"], explanation["run_id"], explanation_as_text(explanation)
        except InputError as error:
            problems = error.problems
    return visit.page(
        "policy",
        f"Policy {policy_id:.80}" if policy_id else "A policy",
        policy_id=policy_id,
        run_id=run,
        text=text,
        problems=problems,
        closes=visit.office.policy_history(policy_id) if policy_id and visit.office.workspace.exists else [],
    )
