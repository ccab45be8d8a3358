"""The config's products, checked and with their stop systems and lists resolved."""

from dataclasses import fields
from typing import Any

from lifeclose.actuarial.contracts import KINDS, PLAIN_KINDS
from lifeclose.actuarial.generations import with_generations
from lifeclose.actuarial.product import Costs, Kind, Lottery, Product, Surrender
from lifeclose.errors import InputError, suggest
from lifeclose.intake.files import InputFiles
from lifeclose.intake.generations import Generation, basis_generations, product_generations
from lifeclose.intake.lists import read_list
from lifeclose.intake.plans import plan_conflicts, plan_rules
from lifeclose.intake.settings import Config
from lifeclose.intake.settings.business import ProductSettings

_RESOLVED = {"name", "kind", "basis", "stop", "costs", "surrender", "lottery", "retirement_age", "benefits", "premiums"}
_TAKEN_AS_THEY_ARE = {field.name for field in fields(Product)} - _RESOLVED - {"generations"}
_STOP_FORMS = '"first_death", "last_death", { death = 2 } or { sets = [[1, 2], [3]] }'


def build_products(config: Config, files: InputFiles) -> dict[str, Product]:
    """The config's products, then each plain kind under its own name."""
    entries, problems = [], dict[tuple[str, str], str]()
    for generation in product_generations(config):
        try:
            entries.append(_product(generation, config, files))
        except InputError as error:
            for problem in error.problems:
                # A later generation that keeps a bad key does not repeat the message.
                problems.setdefault((generation.name, problem), f"{generation.place}: {problem}")
    if problems:
        raise InputError(problems.values())
    products = with_generations(entries)
    only_basis = next(iter(config.bases)) if len(config.bases) == 1 else None
    for kind in PLAIN_KINDS:
        products.setdefault(kind.name, Product(kind.name, kind, only_basis))
    covered = (config.reinsurance.products if config.reinsurance else None) or ()
    if unknown := [name for name in covered if name not in products]:
        raise InputError(f'[reinsurance] products: there is no product "{n}". {suggest(n, products)}' for n in unknown)
    return products


def _product(generation: Generation[ProductSettings], config: Config, files: InputFiles) -> Product:
    name, settings = generation.name, generation.settings
    if settings.kind is None and name not in KINDS:
        raise InputError(f"kind is needed: one of {', '.join(KINDS)}.")
    kind = KINDS[settings.kind or name]
    basis = settings.basis or (next(iter(config.bases)) if len(config.bases) == 1 else None)
    if problems := _conflicts(kind, basis, settings, config):
        raise InputError(problems)
    stop = _stop_system(settings.stop, settings.lives)
    benefits, premiums = (
        read_list(files.fetch(file), file, settings.lives) if file else {}
        for file in (settings.benefits, settings.premiums)
    )
    if any(amounts.any() for alive, amounts in premiums.items() if alive in stop):
        raise InputError(f"{settings.premiums}: a premium is due in a set in which the contract has ended.")
    lottery, surrender = settings.lottery, settings.surrender
    product = Product(
        name,
        kind,
        basis,
        stop=stop,
        costs=_costs(settings),
        surrender=Surrender(**dict(surrender))._replace(deduction=tuple(surrender.deduction)) if surrender else None,
        lottery=Lottery(lottery.probability, lottery.method) if lottery else None,
        retirement_age=settings.retirement_age or 0,
        benefits=benefits,
        premiums=premiums,
        valid_from=generation.valid_from,
        **{key: value for key, value in settings if key in _TAKEN_AS_THEY_ARE} | plan_rules(settings, config.edition),
    )
    if settings.reversion != 1 and not product.takes("reversion"):
        raise InputError('reversion needs lives = 2 and stop = "last_death".')
    return product


def _costs(settings: ProductSettings) -> Costs | None:
    """A gross reserve without costs is the benefits less the office premiums."""
    if (costs := settings.costs) is None:
        return Costs(0, 0, 0) if settings.balance == "gross" else None
    return Costs(**dict(costs))._replace(zillmer=costs.alpha if costs.zillmer is None else costs.zillmer)


def _conflicts(kind: Kind, basis: str | None, settings: ProductSettings, config: Config) -> list[str]:
    stated = [key for key, value in settings if value != ProductSettings.model_fields[key].default]
    problems = [advice for key, advice in kind.needed_keys.items() if key not in stated]
    for key in stated:
        owners = [f'"{other}"' for other in KINDS.values() if key in (*other.keys, *other.allows)]
        if owners and key not in (*kind.keys, *kind.allows):
            problems.append(f"{key} is only for kind = {' or '.join(owners)}.")
    if basis is not None and basis not in config.bases:
        problems.append(f'there is no basis "{basis}". {suggest(basis, config.bases)}')
    if settings.costs and settings.loading is not None:
        problems.append("costs and loading are two ways to the gross premium. Keep one.")
    if settings.premiums and settings.premium_per_survivor:
        problems.append("premiums and premium_per_survivor both set the premiums. Keep one.")
    problems += [advice for is_at_fault, advice in _idle_or_at_odds(kind, settings) if is_at_fault]
    if "state" in kind.allows:
        problems += plan_conflicts(settings, stated, basis, config)
    if settings.spouse_ratio and config.edition < 2 and not _has_married_rate(config, basis):
        problems.append("spouse_ratio needs a married rate. Set married in its basis, such as 0.8.")
    return problems


def _has_married_rate(config: Config, basis: str | None) -> bool:
    candidates = [one for one in basis_generations(config) if one.name == basis or basis not in config.bases]
    return any(candidate.settings.married is not None for candidate in candidates)


def _idle_or_at_odds(kind: Kind, s: ProductSettings) -> list[tuple[Any, str]]:
    costs, of = s.costs, s.surrender.of if s.surrender else "net"
    has_level_premiums = "premium_escalation" in kind.allows and not s.premium_per_survivor
    return [
        (s.loan_rate is not None and s.decrease == "linear", 'loan_rate is only for decrease = "mortgage".'),
        (s.reversion_on != "first" and s.lives != 2, "reversion_on needs lives = 2."),
        (s.premium_per_survivor and (s.refund or s.waiting_period), "premiums for each survivor cannot be refunded."),
        (not costs and "zillmer" in (s.balance, of), "the Zillmer reserve needs costs, such as { alpha = 0.035 }."),
        (not costs and of == "gross" != s.balance, "a surrender value of the gross reserve needs costs."),
        (
            costs and costs.alpha_of == "premiums" and not has_level_premiums,
            'alpha_of = "premiums" needs level premiums.',
        ),
        (s.surrender and s.surrender.spread and of != "zillmer", 'spread in surrender needs of = "zillmer".'),
        (costs and costs.of_annuity and "annuity" not in kind.needs, "of_annuity is only for annuities and pensions."),
        (
            s.method != "entry_age" and (costs or s.loading is not None or s.balance != "net"),
            "a unit-credit method takes no costs or loading.",
        ),
        ("state" in kind.allows and s.floor == "surrender_value", "a pension has no surrender value."),
    ]


def _stop_system(stop: Any, lives: int) -> frozenset[int]:
    """Every survivor set in which the contract has ended (Beinhauer 1992, section 3)."""
    everyone = 2**lives - 1
    match stop:
        case None if lives > 1:
            raise InputError(f"a contract on several lives needs stop: {_STOP_FORMS}.")
        case None | "last_death":
            return frozenset({0})
        case "first_death":
            return frozenset(range(everyone))
        case {"death": int(death)} if len(stop) == 1 and not isinstance(death, bool):
            if not 1 <= death <= lives:
                raise InputError(f"stop at death number {death} needs a number from 1 to {lives}.")
            return frozenset(alive for alive in range(everyone) if alive.bit_count() <= lives - death)
        case {"sets": [*sets]} if len(stop) == 1 and all(isinstance(s, list | tuple) for s in sets):
            largest = [_survivor_set(survivors, lives) for survivors in sets]
            if everyone in largest:
                raise InputError("stop holds the full set of lives, so the contract would never start.")
            return frozenset({0} | {alive for alive in range(everyone) for s in largest if not alive & ~s})
    raise InputError(f"stop = {stop!r} is none of {_STOP_FORMS}.")


def _survivor_set(survivors: list[Any], lives: int) -> int:
    for life in survivors:
        if type(life) is not int or not 1 <= life <= lives:
            raise InputError(f"stop names the unknown life {life!r}. The lives are 1 to {lives}.")
    return sum(1 << life - 1 for life in set(survivors))
