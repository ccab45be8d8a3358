"""Who ran what, and on which files."""

import datetime as dt

from lifeclose.report.blocks import Column, Section, Table, facts
from lifeclose.report.formats import COUNT
from lifeclose.report.reported_run import Close


def audit(close: Close) -> Section:
    record = close.audit
    started = record.started.astimezone(dt.UTC)
    run = [
        ("Run", record.run_id),
        ("Command", f"lifeclose {record.command}"),
        ("Status", close.summary.status),
        ("Started", f"{started:%Y-%m-%d %H:%M:%S} UTC"),
        ("By", f"{record.user} on {record.host}"),
        ("Compared with run", record.previous_run),
        ("Supersedes run", record.restates),
        ("Reason for restating", record.restate_reason),
        ("Ledger's head before this run", record.chain_head),
        ("Versions", ", ".join(f"{name} {version}" for name, version in record.versions.items())),
    ]
    signing = (
        f"To lock this date: lifeclose sign-off {record.config} {record.run_id} --by NAME" if close.published else ""
    )
    return Section(
        "audit",
        "Audit record",
        "Each input is archived under its hash, and each entry of the ledger holds the hash of the one before. "
        'With these, "lifeclose verify" shows whether anything was changed since, and "lifeclose replay" computes a '
        "close again from the archive.",
        facts("Run", run, note=signing),
        Table(
            "Decisions",
            [
                Column("what", "Decision", "prose"),
                Column("by", "By"),
                Column("at", "At"),
                Column("reason", "Reason", "prose"),
            ],
            [decision._asdict() for decision in record.decisions],
        ),
        Table(
            "Inputs",
            [Column("name", "File"), Column("bytes", "Bytes", COUNT), Column("sha256", "SHA-256", "code")],
            [archived._asdict() for archived in record.inputs],
            source="the ledger",
        ),
    )
