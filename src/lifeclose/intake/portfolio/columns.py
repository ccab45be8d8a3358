"""The one description of each portfolio column: for staging, the checks, `init` and the manual."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

from lifeclose.intake.portfolio.words import (
    ALIVE,
    CAUSES,
    DECREASES,
    FREQUENCIES,
    PREMIUM_FREQUENCIES,
    SEXES,
    STATES,
    STATUSES,
    TIMINGS,
    YES_NO,
)
from lifeclose.limits import MAX_AGE, MAX_AMOUNT, MAX_LIVES, MAX_YEARS


class Type(StrEnum):
    TEXT = "text"
    WORD = "word"
    YES_NO = "yes or no"
    DATE = "date"
    NUMBER = "number"
    WHOLE = "whole number"
    AMOUNT = "amount"


@dataclass(frozen=True, eq=False)
class Column:
    """`usual_names` are other systems' headers, which `init` proposes and a close never assumes.

    `lowest` and `highest` bound a number, or a date's year. `applies` is the condition in SQL, on the
    row's product `p`, under which the column has a meaning. Columns that share `one_of` state one fact.
    A column with `months_of` states that other column's whole years in months. Before its `edition`,
    a column is read only where the config names it.
    """

    name: str
    type: Type
    meaning: str
    usual_names: str = ""
    lowest: float = 0
    highest: float = MAX_AMOUNT
    choices: tuple[int, ...] = ()
    words: Mapping[str, Any] = field(default_factory=dict)
    applies: str | None = None
    one_of: str | None = None
    months_of: str | None = None
    life: int = 1
    edition: int = 1
    # Of a shape: the value in SQL that changes nothing, and so may stand in a row of a kind that cannot have it.
    neutral: str | None = None

    @property
    def is_numeric(self) -> bool:
        return self.type in (Type.NUMBER, Type.WHOLE, Type.AMOUNT)

    @property
    def sql_type(self) -> str:
        if self.is_numeric:
            return "DOUBLE"
        return {Type.DATE: "DATE", Type.YES_NO: "BOOLEAN"}.get(self.type, "VARCHAR")

    @property
    def allowed(self) -> str:
        """The values that the column takes, in words."""
        if self.type is Type.WORD:
            return ", ".join(dict.fromkeys(self.words.values())) or "a name from the config"
        if self.choices:
            return ", ".join(map(str, dict.fromkeys([*self.choices, *self.words.values()])))
        if self.is_numeric and self.highest < MAX_AMOUNT:
            return f"{'multiple of 12' if self.months_of else self.type} from {self.lowest:g} to {self.highest:g}"
        return f"{self.type}, 0 or more" if self.is_numeric and self.lowest == 0 else str(self.type)


def life_suffix(life: int) -> str:
    return "" if life == 1 else f"_{life}"


_INSTALMENTS = (1, 2, 4, 12)
_YEARS: dict[str, Any] = {"lowest": 1800, "highest": 9999}

_NO_DAY = "DATE '9999-12-31'"
_RATE: dict[str, Any] = {"lowest": -0.25, "highest": 0.25}


def _shape(name: str, kind: Type, meaning: str, usual_names: str, neutral: str | None = "0", **more: Any) -> Column:
    return Column(name, kind, meaning, usual_names, applies=f"p.takes_{name}", edition=2, neutral=neutral, **more)


# fmt: off
_LIFE = (
    Column("sex", Type.WORD, "needed only where a table differs by sex",
           "gender geschlecht geschl sexe", words=SEXES),
    Column("birth_date", Type.DATE, "date of birth",
           "date_of_birth dob born birthday geburtsdatum geb_datum geb_dat date_de_naissance",
           one_of="age", **_YEARS),
    Column("birth_year", Type.WHOLE, "year of birth, taken as 1 July",
           "year_of_birth yob geburtsjahr jahrgang", lowest=1800, highest=2200, one_of="age"),
    Column("entry_age", Type.NUMBER, "age at issue",
           "age_at_entry issue_age age_at_issue eintrittsalter beitrittsalter", highest=MAX_AGE, one_of="age"),
    Column("age", Type.NUMBER, "age today, so that entry age = age − duration",
           "attained_age current_age alter", highest=MAX_AGE, one_of="age"),
)
_RATINGS = (
    _shape("age_rating", Type.WHOLE, "years added to the entry age when rates are looked up",
           "age_loading age_adjustment rate_up altersverschiebung alterszuschlag surâge", lowest=-30, highest=50),
    _shape("extra_mortality", Type.NUMBER, "death rates are times 1 plus this",
           "mortality_loading mort_loading em übersterblichkeit risikozuschlag surmortalité", lowest=-0.9, highest=15),
)
_POLICY = (
    Column("policy_id", Type.TEXT, "unique, kept as typed; without the column, the row number",
           "policy_number policy_no pol_no pol_num pol_id policy contract_id contract_number contract_no "
           "member_id point_id id policennummer policen_nr police police_nr vertragsnummer vertrag_nr "
           "vertrags_nr vertrag versicherungsnummer vsnr vers_nr "
           "contract_ref policy_ref member_no member_number versicherten_nr numéro_de_contrat"),
    Column("product", Type.WORD, "the product, or a kind's own name",
           "product_code product_name prod_code plan_code plan tariff produkt tarif produit"),
    Column("basis", Type.WORD, "the valuation basis, in place of the product's",
           "valuation_basis rechnungsgrundlage grundlage"),
    *_LIFE,
    Column("issue_date", Type.DATE, "first day of cover",
           "date_of_issue start_date entry_date inception_date commencement_date effective_date "
           "date_start_of_cover versicherungsbeginn vertragsbeginn beginn beginndatum eintrittsdatum "
           "vers_beginn date_joined date_of_joining purchase_date date_d_effet",
           one_of="time", **_YEARS),
    Column("duration", Type.NUMBER, "years in force; below 0, not yet started",
           "duration_years years_in_force durationif_y abgelaufene_dauer bestandsdauer",
           lowest=-MAX_YEARS, highest=MAX_YEARS, one_of="time"),
    Column("duration_months", Type.NUMBER, "months in force",
           "duration_mth months_in_force durationif_m abgelaufene_monate",
           lowest=-12 * MAX_YEARS, highest=12 * MAX_YEARS, one_of="time"),
    Column("term", Type.WHOLE, "years of cover from issue; empty for an annuity for life",
           "policy_term pol_term_y pol_term term_years versicherungsdauer vertragsdauer laufzeit dauer vers_dauer",
           lowest=1, highest=MAX_YEARS, applies="p.takes_term", one_of="term"),
    Column("term_months", Type.WHOLE, "the same in months",
           "policy_term_months pol_term_m term_mth laufzeit_monate",
           lowest=12, highest=12 * MAX_YEARS, applies="p.takes_term", one_of="term", months_of="term"),
    Column("premium_term", Type.WHOLE, "years of premiums; by default the term, or an annuity's deferment",
           "prem_term prem_paybl_y premium_paying_term premium_paying_years premium_years payment_term ppt "
           "beitragszahlungsdauer beitragsdauer prämienzahlungsdauer prämiendauer zahlungsdauer",
           highest=MAX_YEARS, one_of="premium_term"),
    Column("premium_term_months", Type.WHOLE, "the same in months",
           "prem_paybl_m prem_term_m premium_paying_months premium_months",
           highest=12 * MAX_YEARS, one_of="premium_term", months_of="premium_term"),
    Column("deferment", Type.WHOLE, "years from issue to an annuity's first payment; default 0",
           "deferral deferred_period deferment_period defer_per_y aufschubzeit aufschubdauer aufschub",
           highest=MAX_YEARS, applies="p.takes_deferment", one_of="deferment"),
    Column("sum_insured", Type.AMOUNT, "per policy",
           "sum_assured face_amount face_value sa versicherungssumme vers_summe vs summe capital_assuré"),
    Column("annuity", Type.AMOUNT, "yearly annuity or pension, per policy",
           "annual_annuity annuity_amount ann_annuity pension annual_pension pension_pa jahresrente rente"),
    Column("frequency", Type.WHOLE, "premium instalments a year; default 1",
           "premium_frequency prem_freq payment_frequency zahlweise zahlungsweise",
           lowest=1, highest=12, choices=_INSTALMENTS, words=PREMIUM_FREQUENCIES),
    Column("annuity_frequency", Type.WHOLE, "annuity instalments a year; default 1",
           "annuity_freq ann_freq pension_frequency rentenzahlweise",
           lowest=1, highest=12, choices=_INSTALMENTS, words=FREQUENCIES, applies="p.takes_annuity_frequency"),
    Column("net_premium", Type.AMOUNT, "yearly, per policy, in place of the equivalence premium",
           "net_prem annual_net_premium nettoprämie nettopraemie nettobeitrag"),
    Column("count", Type.AMOUNT, "number of like policies; default 1; may be fractional",
           "policy_count number_of_policies no_of_policies init_pols_if anzahl stückzahl"),
    Column("state", Type.WORD, "a pension fund member's state, or the cause of the exit; default active",
           "member_state member_status member_category category zustand", words=STATES, applies="p.takes_state"),
    Column("status", Type.WORD, "in force, or the cause of the exit",
           "policy_status policy_state current_status pol_status vertragsstatus statut", words=STATUSES),
    Column("exit_date", Type.DATE, "day of the exit; one after the valuation date is still in force",
           "termination_date term_date date_of_exit abgangsdatum austrittsdatum date_left date_of_leaving",
           lowest=1901, highest=9999),
    Column("exit_cause", Type.WORD, "the cause of the exit",
           "exit_reason termination_reason cause_of_exit abgangsgrund austrittsgrund", words=CAUSES),
    Column("booked_reserve", Type.AMOUNT, "the administration system's reserve for the whole row",
           "book_reserve reserve deckungskapital deckungsrückstellung", lowest=-MAX_AMOUNT),
)
_OTHER_TIMES = (
    Column("issue_year", Type.WHOLE, "year of issue, taken as 1 July",
           "year_of_issue entry_year beginnjahr eintrittsjahr année_de_souscription",
           lowest=1800, highest=2200, one_of="time", edition=2),
    Column("maturity_date", Type.DATE, "the anniversary on which cover ends",
           "end_date expiry_date ablaufdatum ablauf vertragsende versicherungsende date_d_échéance date_de_terme",
           applies="p.takes_term", one_of="term", edition=2, **_YEARS),
    Column("end_age", Type.WHOLE, "the first life's age when cover ends",
           "cover_end_age maturity_age expiry_age endalter schlussalter âge_au_terme",
           lowest=1, highest=MAX_AGE, applies="p.takes_term", one_of="term", edition=2),
    Column("premium_end_age", Type.WHOLE, "the first life's age when premiums end",
           "premium_cease_age prem_end_age beitragsendalter âge_fin_de_prime",
           highest=MAX_AGE, one_of="premium_term", edition=2),
    Column("first_payment_date", Type.DATE, "the day of an annuity's first instalment",
           "first_payment annuity_start_date vesting_date rentenbeginn date_d_effet_de_la_rente",
           applies="p.takes_deferment", one_of="deferment", edition=2, **_YEARS),
)
_SHAPES = (
    _shape("escalation", Type.NUMBER, "yearly rise of the sum, annuity or pension",
           "indexation escalation_rate sum_growth leistungsdynamik rentendynamik revalorisation", **_RATE),
    _shape("premium_escalation", Type.NUMBER, "yearly rise of the premium",
           "premium_indexation premium_growth beitragsdynamik indexation_de_la_prime", **_RATE),
    _shape("decrease", Type.WORD, "how a term insurance's sum falls",
           "decrease_type summenverlauf dégressivité", "'level'", words=DECREASES),
    _shape("loan_rate", Type.NUMBER, "a mortgage's yearly interest",
           "mortgage_rate loan_interest darlehenszins taux_du_prêt taux_d_emprunt", **_RATE),
    _shape("bonus", Type.AMOUNT, "declared bonus, per policy, paid whenever the sum is",
           "declared_bonus reversionary_bonus accrued_bonus bonussumme participation_acquise"),
    _shape("refund", Type.YES_NO, "whether premiums are paid back on death",
           "return_of_premium rop beitragsrückgewähr rückgewähr contre_assurance", "false", words=YES_NO),
    _shape("waiting_period", Type.WHOLE, "years in which a death gets only the premiums back",
           "moratorium wartezeit karenzzeit délai_de_carence", highest=MAX_YEARS),
    _shape("guarantee", Type.WHOLE, "years of an annuity that are paid whoever is alive",
           "guarantee_period guarantee_years guarantee_yrs gtee_period rentengarantiezeit garantiezeit "
           "annuités_garanties", highest=MAX_YEARS),
    _shape("timing", Type.WORD, "when an annuity's instalments fall",
           "payment_timing annuity_timing fälligkeit", "'advance'", words=TIMINGS),
    _shape("reversion", Type.NUMBER, "the share of an annuity that goes on to the second life",
           "reversion_rate spouse_percentage übergang taux_de_réversion", "0, 1", highest=1),
    *_RATINGS,
    Column("person_id", Type.TEXT, "the same in all rows with the same first life",
           "insured_id life_id client_id client_no customer_id person_no personennummer versichertennummer "
           "kundennummer partnernummer numéro_d_assuré", edition=2),
    Column("gross_premium", Type.AMOUNT, "the office premium, yearly, per policy",
           "office_premium annual_premium annual_prem bruttoprämie bruttobeitrag jahresbeitrag prime_commerciale "
           "jahresbeitrag_brutto bruttojahresbeitrag",
           edition=2),
    _shape("surrender_value", Type.AMOUNT, "today's, per policy",
           "cash_value surr_value rückkaufswert valeur_de_rachat"),
    _shape("salary", Type.AMOUNT, "an active member's, yearly",
           "pensionable_salary annual_salary gehalt jahresgehalt lohn versicherter_lohn salaire"),
    _shape("service", Type.NUMBER, "an active member's years of service today; by default the duration",
           "years_of_service past_service pensionable_service dienstjahre dienstzeit ancienneté",
           highest=MAX_YEARS),
    _shape("retirement_age", Type.WHOLE, "a member's own",
           "nra ret_age pensionsalter rentenalter rücktrittsalter âge_de_retraite", None, lowest=1, highest=MAX_AGE),
)
_OF_EDITION_3 = (
    Column("part", Type.TEXT, "an increase, rider or tranche of the policy; unique with `policy_id`",
           "part_no tranche tranche_no cover_no coverage_no scheibe", edition=3),
    Column("tariff_date", Type.DATE, "picks the tariff generation, in place of the issue", edition=3, **_YEARS),
    Column("premium_end_date", Type.DATE, "the anniversary on which premiums end",
           "premium_cease_date prem_end_date ende_beitragszahlung beitragsende fin_des_primes",
           one_of="premium_term", edition=3, **_YEARS),
    Column("premium_instalment", Type.AMOUNT, "the office premium of one instalment, per policy",
           "instalment_premium installment_premium modal_premium beitrag_lt_zahlweise zahlbeitrag prime_fractionnée",
           edition=3),
    *(replace(column, edition=3) for column in (
        _shape("spouse_ratio", Type.NUMBER, "a member's own share for a spouse",
               "spouse_share spouse_fraction witwenrentensatz", highest=2),
        _shape("service_from", Type.DATE, "the day from which a member's service counts", "", _NO_DAY, **_YEARS),
        _shape("service_until", Type.DATE, "the day on which it has stopped counting", "", _NO_DAY, **_YEARS),
        _shape("annuity_date", Type.DATE, "the day as of which a deferred pension is stated", "", _NO_DAY, **_YEARS),
    )),
)
# fmt: on


def _further_life(life: int) -> list[Column]:
    suffix = life_suffix(life)
    return [
        replace(
            column,
            name=column.name + suffix,
            usual_names=" ".join(name + suffix for name in column.usual_names.split()),
            applies=f"p.lives >= {life} AND {column.applies}" if column.applies else f"p.most_lives >= {life}",
            one_of=column.one_of and column.one_of + suffix,
            life=life,
        )
        for column in (*_LIFE, *_RATINGS)
    ]


def _alive(life: int) -> Column:
    meaning = "whether that life is alive today; empty if not known"
    return Column(
        f"alive_{life}",
        Type.YES_NO,
        meaning,
        f"life_{life}_alive lebt_{life}",
        words=ALIVE,
        applies=f"p.most_lives >= {life}",
        life=life,
    )


COLUMNS: dict[str, Column] = {
    column.name: column
    for column in (
        *_POLICY,
        *_OTHER_TIMES,
        *_SHAPES,
        *_OF_EDITION_3,
        *(column for life in range(2, MAX_LIVES + 1) for column in _further_life(life)),
        *(_alive(life) for life in range(1, MAX_LIVES + 1)),
    )
}
# `policies` has these only where the file or a default gives them.
OPTIONAL = tuple(name for name, column in COLUMNS.items() if column.edition > 1 and not column.one_of)
IN_MONTHS = {column.months_of: column for column in COLUMNS.values() if column.months_of}
AMOUNTS = tuple(name for name, column in COLUMNS.items() if column.type is Type.AMOUNT)
YEARLY = ("annuity", "net_premium", "gross_premium", "salary")


def alternatives(name: str) -> list[str]:
    """The columns that state the same fact as this one, itself included."""
    fact = COLUMNS[name].one_of
    return [other for other, column in COLUMNS.items() if column.one_of == fact] if fact else [name]
