"""One policy: its history over the closes, and its explanation."""

from fastapi import APIRouter, Response

from lifeclose.errors import InputError
from lifeclose.paths import scratch_folder
from lifeclose.valuation.trace_text import explanation_as_text
from lifeclose.web.rendering import ThisVisit

router = APIRouter()


@router.get("/policy/proof.xlsx")
def proof(visit: ThisVisit, id: str, run: str = "") -> Response:
    with scratch_folder() as scratch:
        content = visit.office.write_proof(scratch / "proof.xlsx", [id], run=run or None).content
    return Response(content, headers={"Content-Disposition": "attachment"}, media_type="application/octet-stream")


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
