"""Telling someone how a scheduled run went, through a Prefect notification block."""

from collections.abc import Mapping
from typing import Any, cast

from prefect.blocks.abstract import NotificationBlock
from prefect.blocks.core import Block
from prefect.client.orchestration import get_client
from prefect.client.schemas.objects import BlockDocument
from prefect.utilities.asyncutils import run_coro_as_sync

from lifeclose.closing.progress import announce
from lifeclose.errors import InputError, suggest
from lifeclose.summary.findings import accept_command
from lifeclose.tasks.saved_blocks import names_of_saved_blocks, saved_block


def load_notifier(name: str) -> Any:
    """The block "type/name", as `prefect block ls` shows it. The name alone does if only one block has it.

    It is looked for on the server, and then among those that the user saved without one.
    """
    import prefect.blocks.notifications  # noqa: F401 (registers Prefect's own types of block)

    on_the_server = cast("list[str]", run_coro_as_sync(_blocks_on_the_server()))
    saved = list(dict.fromkeys([*on_the_server, *names_of_saved_blocks()]))
    matches = [slug for slug in saved if name in (slug, slug.partition("/")[2])]
    if len(matches) != 1:
        found = f"several blocks have that name: {', '.join(matches)}." if matches else None
        cause = found or f"the Prefect server has no such block. {suggest(name, saved)}"
        raise InputError(f'[schedule] notify = "{name}": {cause}')
    if matches[0] in on_the_server:
        block = Block.load(matches[0])
    else:
        block = Block.get_block_class_from_key(matches[0].partition("/")[0]).model_validate(saved_block(matches[0]))
    if not isinstance(block, NotificationBlock):
        raise InputError(f'[schedule] notify = "{name}": this block cannot send notifications.')
    return block


def send(name: str | None, subject: str, body: str) -> None:
    """A message that cannot be sent is reported, and does not change how the run ended."""
    if name:
        try:
            notifier = load_notifier(name)
            with notifier.raise_on_failure():
                notifier.notify(body, subject)
        except Exception as error:
            # A library's own message may hold the block's secret address.
            cause = error if isinstance(error, InputError) else type(error).__name__
            announce(f"The notification could not be sent: {cause}")


def describe_run(summary: Mapping[str, Any], chain_head: str) -> tuple[str, str]:
    """The subject and the body."""
    subject = f"{summary['name']} at {summary['valuation_date']}: {summary['status']}"
    lines = [subject, *summary["problems"], *(f"Warning: {warning}" for warning in summary["warnings"])]
    if summary["status"] == "published":
        lines.insert(1, f"Reserve: {summary['balance_reserve']:,.2f}")
    if summary["status"] == "held":
        lines.append(f"If all of this is right: {accept_command('CONFIG', summary['run_id'])}")
    lines += [f"Run {summary['run_id']}, in {summary['folder']}", f"Chain head: {chain_head}"]
    return subject, "\n".join(lines)


async def _blocks_on_the_server() -> list[str]:
    documents: list[BlockDocument] = []
    async with get_client() as client:
        while page := await client.read_block_documents(offset=len(documents), include_secrets=False):
            documents += page
    return [f"{found.block_type.slug}/{found.name}" for found in documents if found.block_type]
