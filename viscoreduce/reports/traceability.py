"""What a result depends on, by its share of the variance, and the certificates behind that."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from viscoreduce.budget.budget import source_shares
from viscoreduce.calibration.pair import PairResult
from viscoreduce.calibration.results import Basis, Calibration
from viscoreduce.documents.blocks import Block, Heading, Table, Text, listed
from viscoreduce.documents.numbers import NONE, per_cent
from viscoreduce.lab.in_force import Used
from viscoreduce.reduction.provenance import marked
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.uncertainty.quantities import Source

_SMALL = 0.01  # of the variance: smaller sources are gathered into one
_ESTIMATE = "no certificate: stated by the laboratory"

Share = tuple[str, str, float]
"""An instrument or another source of uncertainty, what it is traceable to, and its share."""


def _named(basis: Basis) -> str:
    calibration = basis.calibration
    return marked(basis.record or f"{calibration.sheet} (NOT ISSUED)", calibration.simulated)


def _basis_of(used: Used) -> Basis:
    return Basis(used.calibration, used.record.id if used.record else None)


def _with_references(bases: Iterable[Basis]) -> Iterator[Basis]:
    for basis in bases:
        yield basis
        yield from _with_references(basis.calibration.rests_on)


def _reference(result: PairResult) -> str:
    return f"{result.fluid}, {result.viscosity_model or 'as stated by the laboratory'}"


def _by_share(
    shares: Iterable[tuple[Source, float]], bases: Iterable[Basis], roles: Mapping[str, str]
) -> list[Share]:
    """The sources from the largest. Those of a calibration are gathered under its instrument.

    `roles` says what an instrument is in the rig, since its name means nothing to a customer.
    """
    calibrations = {basis.calibration.keys[0]: basis for basis in _with_references(bases)}
    results = (basis.calibration.result for basis in calibrations.values())
    references = listed(_reference(r) for r in results if isinstance(r, PairResult))
    totals: dict[tuple[str, str], float] = defaultdict(float)
    for source, share in shares:
        owner, _, within = source.key.partition(":")
        # A tube calibration also holds the rig's own estimates for that day, such as a drift.
        if (basis := calibrations.get(owner)) and not within.startswith("rig:"):
            instrument = basis.calibration.instrument
            group = roles.get(instrument, instrument), _named(basis)
        elif source.instrument == "reference fluid":
            group = "reference viscosity of the tube calibration", references
        elif source.evaluation == "A":
            group = source.instrument, "the scatter of the readings"
        else:
            group = source.name.removeprefix(f"{source.instrument}: "), _ESTIMATE
        totals[group] += share
    ranked = sorted(totals.items(), key=lambda item: -item[1])
    return [(name, origin, share) for (name, origin), share in ranked if share >= _SMALL]


def _of_bores(calibration: Calibration) -> list[Share]:
    """What the bores of a tube calibration depend on, as the mean of the two tubes."""
    bores = calibration.figures([]).values()
    shares = [(s, (part / bore.u) ** 2 / len(bores)) for bore in bores for s, part in bore.parts]
    return _by_share(shares, [Basis(calibration, "these readings")], {})


def _table(subject: str, shares: list[Share]) -> list[Block]:
    rows = [[name, per_cent(share, 0), origin] for name, origin, share in shares]
    if (rest := 1 - sum(share for *_, share in shares)) >= _SMALL / 2:
        rows.append(["others, each under 1 %", per_cent(rest, 0), ""])
    headers = [subject, "Share of the variance [%]", "Traceable to"]
    return [Table(headers, "lrl", rows)] if shares else []


def _origin(calibration: Calibration) -> str:
    """Another laboratory's certificate, or what the calibration itself depends on."""
    result = calibration.result
    if isinstance(result, PairResult):
        return f"the viscosity of {_reference(result)}"
    steps = [result.origin] if result.origin else []
    for basis in calibration.rests_on:
        further = _origin(basis.calibration)
        steps.append(f"{_named(basis)} → {further}" if further else _named(basis))
    return "; ".join(steps)


def _certificates(reductions: list[Reduction]) -> list[Block]:
    """The instruments that have a calibration, and a sentence on those that have none."""
    rows: dict[tuple[str, ...], None] = {}
    uncertified: dict[str, None] = {}
    several_rigs = len({reduction.apparatus.file.stem for reduction in reductions}) > 1
    for reduction in reductions:
        for instrument, used in reduction.traceability.items():
            name = f"{reduction.apparatus.file.stem}: {instrument}" if several_rigs else instrument
            if used is None:
                uncertified[name] = None
                continue
            calibration, record = used.calibration, used.record
            until = (record and record.valid_until) or calibration.result.due or NONE
            origin = _origin(calibration) or "no certificate is named"
            rows[name, _named(_basis_of(used)), str(calibration.date), str(until), origin] = None
    headers = ["Instrument", "Certificate", "Calibrated", "Valid until", "Source"]
    blocks: list[Block] = [Table(headers, "lllll", sorted(rows))] if rows else []
    if uncertified:
        note = (
            f"These instruments have no calibration record: {', '.join(sorted(uncertified))}. "
            "Their values and uncertainties are those stated in the description of the rig."
        )
        blocks.append(Text(note))
    return blocks


def of_runs(reductions: list[Reduction]) -> list[Block]:
    """The sources of the uncertainty by share, and then every instrument that the runs used."""
    bases = [_basis_of(used) for r in reductions for used in r.apparatus.used.values()]
    roles: dict[str, list[str]] = defaultdict(list)
    for role, used in (pair for r in reductions for pair in r.traceability.items()):
        if used:
            roles[used.calibration.instrument].append(role)
    shares = source_shares([r for r in reductions if len(r.points)]).values()
    named = {instrument: listed(its_roles) for instrument, its_roles in roles.items()}
    by_share = _table("The result depends on", _by_share(shares, bases, named))
    return [Heading("Traceability"), *by_share, *_certificates(reductions)]


def of_calibration(calibration: Calibration) -> list[Block]:
    """A certificate's statement of its own traceability."""
    origin, result = _origin(calibration), calibration.result
    if isinstance(result, PairResult):
        return _table("The bores depend on", _of_bores(calibration))
    if result.is_copy:
        origin = origin or "another laboratory's certificate"
        text = f"The readings are copied from {origin}. This does not replace that document."
    elif origin:
        text = f"Traceable to {origin}. Other uncertainties are as stated with the readings."
    else:
        text = (
            "No certificate is named for the instruments that were used. Their uncertainties are "
            "as stated with the readings."
        )
    return [Text(text)]
