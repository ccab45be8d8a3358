"""What an active member of a scheme has earned at each time t from the valuation date, in formulas."""

from typing import NamedTuple

import numpy as np

from lifeclose.actuarial.basis import Life
from lifeclose.actuarial.contracts.scheme_benefits import serving_life
from lifeclose.actuarial.shapes import NEARLY_WHOLE
from lifeclose.proof.formulas import times
from lifeclose.proof.part import NoProof, Part
from lifeclose.proof.working import Block, Shown

SERVED = "MIN(t, retirement)"


class Benefits(NamedTuple):
    """By the time of exit: the yearly pension, that which a leaver keeps, and the plan's lump sum."""

    pension: str
    leavers_pension: str
    lump_sum: str


class Earnings:
    """Nothing is earned after the year `retirement`."""

    def __init__(self, part: Part) -> None:
        self.part, sheet, product = part, part.sheet, part.product
        self.by_service = part.has("by_service")
        note = "In years, as far as it counts for this part."
        part.field("service_today", "Service today", part.value("counted_service"), note)
        part.field("whole_service", "The member's whole service", part.value("whole_service"), "In years.")
        part.setting("max_service", "Most years of service that count", product.max_service or 0)

        def after(years: str) -> str:
            service = f"service_today + {years}" if part.has("service_goes_on") else "service_today"
            return f"MIN({service}, max_service)" if product.max_service else service

        self.service = sheet.column("service", "Years of service at t", after(SERVED))
        sheet.step(Block.DERIVED, "full_service", "Full service", after("retirement"), "At retirement.", Shown.FACTOR)
        self.final_salary = self._final_salary() if self.by_service and product.accrual_amount is None else "1"
        units = self.service if self.by_service else f"IF(full_service > 0, {self.service}, 1)"
        units = times(units, self.final_salary) if product.method == "unit_credit" else units
        self.units = sheet.named("units", "What the method counts as earned by t", units)

    def _final_salary(self) -> str:
        """The salaries stand `final_average` rows late, so that the first rows hold the years before today."""
        part, sheet, past = self.part, self.part.sheet, self.part.product.final_average
        if part.basis.salary_growth is None:
            return "1"
        if part.own_or_plans("retirement_age") - part.value("entry_age") + past >= sheet.years.rows:
            raise NoProof(f"final_average = {past}")
        life = serving_life(part.policy)
        earlier = Life(
            life.female, life.entry_age - past, life.issue_year - past, life.born, np.asarray(life.service) - past
        )
        growth = part.rates("salary_growth", "salary_growth", earlier, f"Growth of the salary of year t − {past}")
        caption = f"Index of the salary of year t − {past}"
        index = sheet.column("salary_index", caption, f"salary_index[-1] * (1 + {growth}[-1])", first="1")
        stated = past - 1 if part.product.salary_is == "past_year" else past
        mean = f"AT({index}, {SERVED})"
        if past > 1:
            sheet.column("salary_sum", "Sum of the rows above", f"salary_sum[-1] + {index}[-1]", first="0")
            mean = f"(AT(salary_sum, {SERVED} + {past}) - AT(salary_sum, {SERVED})) / {past}"
        caption = "Final salary at t, for each unit of the row's"
        return sheet.column("final_salary", caption, f"{mean} / AT({index}, {stated})")

    def has_served(self, name: str, label: str, years: float) -> str:
        """1 from the time at which the member's whole service is that long."""
        if not years:
            return "1"
        self.part.setting(name, label, years, "In years of the member's whole service.")
        formula = f"IF(whole_service + {SERVED} >= {name} - {NEARLY_WHOLE}, 1, 0)"
        return self.part.sheet.column(f"has_{name}", f"{label}: 1 once it is reached", formula)

    def in_full(self) -> Benefits:
        part, sheet, product = self.part, self.part.sheet, self.part.product
        if not self.by_service:
            share = f"IF(full_service > 0, {self.service} / full_service, 1)"
            return Benefits("1", sheet.column("vested", "Share that a leaver keeps", share), "0")
        earned, accrual, lump_sum = times(self.service, self.final_salary), "1", "0"
        if product.accrual_amount is None:
            accrual = part.setting("accrual", "Accrual", product.accrual or 0, "Of the final salary, for each year.")
        pension = sheet.column("pension_earned", "Pension earned by t, for each unit", times(accrual, earned))
        if product.lump_sum:
            rate = part.setting("lump_accrual", "Accrual of the lump sum", product.lump_sum.accrual)
            served = self.has_served("lump_service", "Service for a lump sum", product.lump_sum.after)
            lump_sum = sheet.column("lump_earned", "Lump sum earned by t, for each unit", times(rate, earned, served))
        return Benefits(pension, pension, lump_sum)

    def per_unit(self) -> Benefits:
        """For each unit that has been earned by the time of exit."""
        shares = {"0": "0"}
        for name, amount in self.in_full()._asdict().items():
            caption = f"The {name.replace('_', ' ')}, for each unit that is earned"
            formula = f"IF({self.units} > 0, {amount} / {self.units}, 0)"
            shares.setdefault(amount, self.part.sheet.column(f"unit_{name}", caption, formula))
        return Benefits(*(shares[amount] for amount in self.in_full()))
