"""The command `explain`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lifeclose.cli.options import (
    RUN_HELP,
    ConfigPath,
    DateOption,
    JsonOption,
    PortfolioOption,
    WorkspaceOption,
    office_of,
)
from lifeclose.cli.printing import conclude, show_json
from lifeclose.errors import InputError

if TYPE_CHECKING:
    from lifeclose.proof import Proof


def explain(
    config: ConfigPath,
    policy_id: Annotated[
        list[str] | None, typer.Argument(metavar="POLICY_ID...", help="The id as the file has it; several with --xlsx.")
    ] = None,
    run: Annotated[str | None, typer.Option("--run", metavar="RUN", help=RUN_HELP)] = None,
    date: DateOption = None,
    portfolio: PortfolioOption = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
    xlsx: Annotated[
        Path | None,
        typer.Option("--xlsx", metavar="FILE", help="Write a workbook whose own formulas compute the reserves again."),
    ] = None,
    sample: Annotated[
        int | None,
        typer.Option("--sample", metavar="N", help="With --xlsx: also N policies, of each product in turn; up to 200."),
    ] = None,
) -> None:
    """Follow one policy from its row in the file to its reserve, year by year.

    It is explained as the latest published close valued it, for --date if given. Without such a close, or
    with --portfolio, it is valued now.
    """
    ids = [policy_id] if isinstance(policy_id, str) else policy_id or []
    if not ids and sample is None:
        raise InputError("Give the id of a policy, or --sample N with --xlsx FILE.")
    if xlsx is None and (len(ids) != 1 or sample is not None):
        raise InputError("Several policies, or a sample, go into a workbook. Add --xlsx FILE.")
    office = office_of(config, workspace)
    if xlsx:
        _show_proof(office.write_proof(xlsx, ids, sample, run, date, portfolio), xlsx, as_json)
        return
    from lifeclose.cli.print_policy_trace import show_explanation

    (show_json if as_json else show_explanation)(office.explain(ids[0], run, date, portfolio))


def _show_proof(proof: "Proof", file: Path, as_json: bool) -> None:
    from lifeclose.report.formats import counted

    document = {"file": str(file), "proved": proof.proved, "differing": proof.differing, "refused": proof.refused}
    success = [
        f"Wrote {file}. For {counted(len(proof.proved), 'policy', 'policies')}, the formulas give lifeclose's figures."
    ]
    success += [f'Policy "{policy_id}" has no sheet. {reason}' for policy_id, reason in proof.refused.items()]
    problems = [f'Policy "{policy_id}"' for policy_id in proof.differing]
    conclude(document, problems, success, f"Wrote {file}. Its formulas differ from lifeclose's figures for:", as_json)
