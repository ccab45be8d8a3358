"""`[exits]`: which exit counts for each policy, and the policies that it ends without a row in the extract."""

import datetime as dt

from lifeclose.database import Connection, columns_of, run, table_names
from lifeclose.errors import MissingInput
from lifeclose.intake.portfolio.by_policy import match_ids, read_by_policy
from lifeclose.intake.portfolio.loading import Loaded
from lifeclose.intake.portfolio.restaging import end_again
from lifeclose.intake.reader.notation import fold
from lifeclose.intake.settings.input_files import ByPolicySettings
from lifeclose.intake.setup import Setup


class Exits:
    """`read` comes before the sources are staged, and `settle` after."""

    def __init__(self, connection: Connection, setup: Setup, previous_date: dt.date | None) -> None:
        assert setup.config.exits is not None
        self._connection, self._setup, self._previous_date = connection, setup, previous_date
        self.settings: ByPolicySettings = setup.config.exits
        self.loaded: Loaded | None = None
        self.warnings: list[str] = []

    def read(self, *, keep_raw: bool) -> None:
        """Create `chosen_exits`, unless this is a first close and there is no file or sheet."""
        try:
            self.loaded = read_by_policy(self._connection, self._setup, self.settings, keep_raw=keep_raw)
        except MissingInput:
            if self._previous_date:
                raise
            self.warnings.append(
                "[exits] has no file or sheet for this date, so no exits are read. Only a first close allows that."
            )
            return
        dates = {"today": self._setup.valuation_date, "previous_date": self._previous_date}
        found = run(self._connection, "staging/choose_exits", is_loose=self.settings.match == "loose", **dates)
        source = self.loaded.source
        self.warnings += [
            f"{source.place}, from line {line}: {count:,} policies {text}." for text, count, line in found.fetchall()
        ]
        of_parts = {fold(one.columns.get("part") or "part") for one in self._setup.config.sources.values()}
        if not self.settings.where and (headers := [one for one in source.headers if fold(one) in of_parts]):
            self.warnings.append(
                f'{source.place}: the column "{headers[0]}" is not read, since an exit ends every part of its policy. '
                "If some rows end one part alone, leave them out with where under [exits]."
            )

    def settle(self) -> None:
        """Create `exits`, and add to `ended_policies` those of the previous close that an exit explains."""
        if self.loaded is None:
            return
        connection = self._connection
        match_ids(connection, self.settings, self.loaded.source.place)
        run(connection, "staging/exits")
        if self._previous_date:
            self._end_gone_rows(self._previous_date)

    def _end_gone_rows(self, previous_date: dt.date) -> None:
        connection, claims = self._connection, "FROM previous.policies LIMIT 0"
        if "claim_policies" in table_names(connection, "previous") and "claim_pending" in columns_of(
            connection, "previous.ended_policies"
        ):
            claims = (
                "FROM previous.claim_policies SEMI JOIN (FROM previous.ended_policies WHERE claim_pending) USING (line)"
            )
        connection.execute(f"CREATE OR REPLACE TEMP VIEW previous_claims AS {claims}")
        rows, pending, deaths = run(connection, "staging/gone_rows").fetchall()[0]
        connection.execute("DROP VIEW previous_claims")
        if not rows:
            return
        if pending:
            run(connection, "staging/claim_columns")
        stored = columns_of(connection, "ended_policies")
        more = ", part, policy_line" if "part" in stored else ""
        if "claim_pending" in stored:
            more += ", is_pending AS claim_pending, if(is_pending, coalesce(bonus, 0), NULL) AS bonus"
        run(connection, "staging/end_gone_rows", {"more": more}, previous_date=previous_date)
        if deaths:
            end_again(connection, self._setup, "gone", previous_date, has_parts="part" in stored)
