"""The small tables from which `sql/groups` builds its commutation columns.

A *line* is one of a curve's sequences of rates by age.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from lifeclose.actuarial.arrays import Integers
from lifeclose.actuarial.generations import generation_of, numbered
from lifeclose.actuarial.recursion import instalment_moment
from lifeclose.intake.setup import Setup
from lifeclose.limits import MAX_AGE
from lifeclose.valuation.groups.rate_sets import Curve
from lifeclose.valuation.groups.survivor_formulas import PROJECTED_KINDS

Entry = Mapping[str, Any]

# Sharing an exact age between the two whole ones beside it is exact on one table. On a pension's several
# tables it is not, so there it is shared between months.
PENSION_STEPS = 12
_FREQUENCIES = np.array([1, 2, 4, 12])


def _schema(**names_by_type: str) -> pa.Schema:
    return pa.schema({name: pa.type_for_alias(kind) for kind, names in names_by_type.items() for name in names.split()})


_SCHEMAS = {
    "kinds": _schema(
        int16="product_no basis_no generational steps retirement_age on_death at_maturity",
        int32="curve",
        bool="female retrospective lidstone",
        string="group_state",
        double="annuity_ratio",
    ),
    "curves": _schema(
        int16="longest",
        int32="curve",
        string="basis sex product state",
        double="makeham_c",
        bool="keeps_its_digits",
        date32="generation",
    ),
    "entry_lines": _schema(int16="line_year entry_step entry_age", int32="curve line", double="ageing"),
    "line_rates": _schema(int32="line age", double="exit_rate discount"),
    "line_instalments": _schema(int8="frequency", int32="line", double="a b"),
    "pension_rates": _schema(
        int32="line age",
        string="state",
        double="active_death disability retired_death disabled_death spouse_death married"
        " disability_ratio spouse_ratio",
    ),
}


class Lines:
    """`entries` are the rows of `sql/groups/entries.sql`."""

    def __init__(self, setup: Setup, entries: Sequence[Entry]) -> None:
        self.exact_ages = any(entry["exact_ages"] for entry in entries)
        self._parts = {name: [schema.empty_table()] for name, schema in _SCHEMAS.items()}
        self._lines = 0
        products, bases = numbered(setup.products), numbered(setup.bases)
        kinds = defaultdict(list)
        for entry in entries:
            kinds[entry["basis_no"], entry["group_state"], entry["female"], entry["product_no"]].append(entry)
        by_curve: dict[Curve, list[Entry]] = {}
        for (basis_no, state, female, product_no), members in sorted(kinds.items()):
            product = products[product_no]
            kind = {"product_no": product_no, "basis_no": basis_no, "female": female, "group_state": state}
            if product.kind.name not in PROJECTED_KINDS:
                continue
            curve = Curve.of(product, bases[basis_no], state, female)
            by_curve.setdefault(curve, []).extend(members)
            kind |= curve.payments(product, setup.config.grouping.mean_age == "quadrature")
            number = list(by_curve).index(curve)
            self._add("kinds", **kind, curve=number, steps=_steps(curve), generational=int(curve.is_generational))
        self.curves = list(by_curve)
        for number, (curve, members) in enumerate(by_curve.items()):
            self._add_curve(number, curve, members)

    @property
    def tables(self) -> dict[str, pa.Table]:
        return {name: pa.concat_tables(parts).combine_chunks() for name, parts in self._parts.items()}

    def _add(self, table: str, **values: Any) -> None:
        """Rows from arrays of one length, and from single values that all rows share."""
        rows = max((len(value) for value in values.values() if isinstance(value, np.ndarray)), default=1)
        columns = [
            pa.array(value, field.type)
            if isinstance(value, np.ndarray)
            else pa.repeat(pa.scalar(value, field.type), rows)
            for field, value in ((field, values.get(field.name)) for field in _SCHEMAS[table])
        ]
        self._parts[table].append(pa.table(columns, schema=_SCHEMAS[table]))

    def _add_curve(self, number: int, curve: Curve, entries: list[Entry]) -> None:
        self._add(
            "curves",
            curve=number,
            basis=curve.basis.name,
            generation=generation_of(curve.product, curve.basis),
            sex=None if curve.female is None else "MF"[curve.female],
            product=curve.product.name if curve.product else None,
            state=curve.state or None,
            longest=max(entry["longest"] for entry in entries),
            makeham_c=curve.makeham_c,
            # At a rate far below 0, a commutation column is a small difference of huge sums.
            keeps_its_digits=curve.interest > -0.03,
        )
        steps = _steps(curve)
        step, year = _entry_grid(curve, entries)
        age, phase = np.divmod(step, steps)
        key = np.stack([age * curve.is_select, (year - age) * curve.is_generational, phase], axis=1)
        # The grid is in the order of age, so a line starts at the youngest entry that uses it.
        _, first, line = np.unique(key, axis=0, return_index=True, return_inverse=True)
        ageing = (1 - curve.entry_rates(step / steps, year)) ** (1 / steps)
        entry_lines = {"line_year": year, "entry_step": step, "entry_age": age, "ageing": ageing}
        self._add("entry_lines", curve=number, line=self._lines + line.ravel(), **entry_lines)

        # The member's age stands for a younger spouse's too, so a pension's lines run on beyond it.
        last_age = MAX_AGE + 2 - int(min(0, *curve.basis.spouse_age_gap)) * bool(curve.state)
        years, discount = last_age + 1 - int(age.min()), 1 / (1 + curve.interest)
        t, own = np.nonzero(np.arange(years)[:, None] + age[first] <= last_age)
        rates = {name: rate[t, own] for name, rate in curve.rates(step[first] / steps, year[first], years).items()}
        by_age = {"line": self._lines + own, "age": age[first][own] + t, **rates}
        self._add("line_rates", discount=discount, **by_age)
        if curve.state and (product := curve.product):
            ratios = {"disability_ratio": product.disability_ratio, "spouse_ratio": product.spouse_ratio}
            self._add("pension_rates", state=curve.state, **ratios, **by_age)
        frequency = np.tile(_FREQUENCIES, len(first))
        a, b = (instalment_moment(frequency, discount, power) for power in (0, 1))
        lines = np.repeat(self._lines + np.arange(len(first)), len(_FREQUENCIES))
        self._add("line_instalments", line=lines, frequency=frequency, a=a, b=b)
        self._lines += len(first)


def _steps(curve: Curve) -> int:
    return PENSION_STEPS if curve.state else 1


def _entry_grid(curve: Curve, entries: list[Entry]) -> tuple[Integers, Integers]:
    """Each entry age, in steps, and issue year (0 where it does not matter) that may be looked up."""
    year = np.array([entry["issue_year"] * curve.is_generational for entry in entries])
    grid = set()
    if curve.state:
        for entry, issue_year in zip(entries, year, strict=True):
            grid |= {(entry["entry_step"] + above, issue_year) for above in {0, int(entry["exact_ages"])}}
    else:
        # A mean age can be any between a cohort's youngest and oldest, and a cohort spans two issue years.
        youngest, oldest = np.array([(entry["youngest"], entry["oldest"]) for entry in entries]).T
        for issue_year in np.unique(year):
            near = np.abs(year - issue_year) <= 1
            grid |= {(age, issue_year) for age in range(youngest[near].min(), oldest[near].max() + 2)}
    step, issue_years = np.array(sorted(grid)).T
    return step, issue_years
