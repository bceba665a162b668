"""A calibration as a Digital Calibration Certificate: PTB's schema 3.3.0, with D-SI units."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from viscoreduce import codes
from viscoreduce.calibration.certificate import Certificate
from viscoreduce.calibration.certified_points import SI
from viscoreduce.calibration.kind import Series
from viscoreduce.calibration.results import Calibration
from viscoreduce.documents.blocks import Facts, Text
from viscoreduce.lab.records import Issued, Record
from viscoreduce.messages import Hint, Notice
from viscoreduce.reports.status import NOT_STATED
from viscoreduce.reports.xml_tree import node, render
from viscoreduce.uncertainty.gum import COVERAGE, Estimate, coverage_factor
from viscoreduce.version import __version__

_ADD_COUNTRY = 'Add it to lab.toml, for example country = "DE".'
NO_COUNTRY = Notice(
    codes.MISSING_DETAILS,
    "the country is not stated, so the certificate gives ZZ, which PTB's rules refuse.",
    hint=Hint(_ADD_COUNTRY, _ADD_COUNTRY, "Enter the country on the Lab page."),
)
_UNITS = {
    "": r"\one",
    "m": r"\metre",
    "K": r"\kelvin",
    "Pa": r"\pascal",
    "Ω": r"\ohm",
    "s": r"\second",
    "kg": r"\kilogram",
    "m³": r"\metre\tothe{3}",
    "kg/s": r"\kilogram\second\tothe{-1}",
    "m³/s": r"\metre\tothe{3}\second\tothe{-1}",
}


class Laboratory(NamedTuple):
    """Who issues the certificate. What is not known is empty."""

    name: str = ""
    address: str = ""
    country: str = ""


def _text(tag: str, *texts: str) -> Element:
    """PTB's rules allow only one content for each language, so several texts become lines."""
    return node(f"dcc:{tag}", node("dcc:content", "\n".join(texts), lang="en"))


def _software(tag: str) -> Element:
    release = node("dcc:release", f"v{__version__}")
    return node(f"dcc:{tag}/dcc:software", _text("name", "viscoreduce"), release)


def _contact(tag: str, laboratory: Laboratory) -> Element:
    location = node("dcc:location", _text("further", laboratory.address or NOT_STATED))
    return node(f"dcc:{tag}", _text("name", laboratory.name or NOT_STATED), location)


def _expanded(uncertainty: str | float, k: float, suffix: str = "") -> Element:
    return node(
        f"si:measurementUncertaintyUnivariate{suffix}/si:expandedMU{suffix}",
        node(f"si:valueExpandedMU{suffix}", uncertainty),
        node(f"si:coverageFactor{suffix}", k),
        node(f"si:coverageProbability{suffix}", COVERAGE),
    )


def _figure(name: str, unit: str, estimate: Estimate) -> Element:
    k = float(coverage_factor(estimate.dof))
    value = node("si:value", estimate.value), node("si:unit", _UNITS[unit])
    real = node("si:real", *value, _expanded(k * estimate.u, k))
    return node("dcc:quantity", _text("name", name), real, refType="basic_measuredValue")


def _column(
    name: str, kind: str, values: Sequence[float], unit: str, u: Sequence[float] = ()
) -> Element:
    numbers = node(
        "si:realListXMLList",
        node("si:valueXMLList", " ".join(f"{x:.12g}" for x in values)),
        node("si:unitXMLList", _UNITS[unit]),
        _expanded(" ".join(f"{2 * x:.12g}" for x in u), 2, "XMLList") if u else None,
    )
    return node("dcc:quantity", _text("name", name), numbers, refType=f"basic_{kind}")


def _table(series: Series) -> Element:
    """As in PTB's good practice: the uncertainty is the error's, or else the temperature's."""
    unit, platinum = SI[series.quantity], series.quantity == "resistance"
    reading = _column("Indicated value", "measuredValue", series.reading, unit)
    if platinum:
        reference = _column("Temperature", "referenceValue", series.reference, "K", series.u)
        return node("dcc:list", reference, reading)
    errors = np.subtract(series.reading, series.reference).tolist()
    return node(
        "dcc:list",
        _column("Reference value", "referenceValue", series.reference, unit),
        reading,
        _column("Error of indication", "measurementError", errors, unit, series.u),
    )


def _results(calibration: Calibration) -> Iterator[Element]:
    result = calibration.result
    tables = result.series
    for series in tables:
        name = _text("name", series.sensor or calibration.instrument)
        yield node("dcc:result", name, node("dcc:data", _table(series)))
    if not tables:
        figures = calibration.figures(result.checkpoints).items()
        data = node("dcc:data", *(_figure(name, unit, found) for (name, unit), found in figures))
        yield node("dcc:result", _text("name", calibration.instrument), data)


def _summary(calibration: Calibration) -> Iterator[str]:
    for block in calibration.result.blocks()[0]:
        if isinstance(block, Facts):
            yield from (f"{name}: {value}" for name, value in block.rows)
        elif isinstance(block, Text):
            yield block.text


def _measurement(calibration: Calibration) -> Element:
    method = _text("name", calibration.result.form.title), _text("description", calibration.method)
    equipment = []
    for basis in calibration.rests_on:
        used = basis.calibration
        when = f"Calibrated on {used.date}; record {basis.record or 'not issued'}."
        parts = _text("name", used.instrument), _text("description", when, used.result.origin)
        equipment.append(node("dcc:measuringEquipment", *parts))
    ambient = node("dcc:data", _text("text", calibration.ambient or NOT_STATED))
    condition = _text("name", "Ambient conditions"), ambient
    return node(
        "dcc:measurementResults/dcc:measurementResult",
        _text("name", f"Calibration of {calibration.instrument}"),
        _text("description", *_summary(calibration)),
        node("dcc:usedMethods/dcc:usedMethod", *method, node("dcc:norm", "JCGM 100:2008")),
        _software("usedSoftware"),
        node("dcc:measuringEquipments", *equipment) if equipment else None,
        node("dcc:influenceConditions/dcc:influenceCondition", *condition),
        node("dcc:results", *_results(calibration)),
    )


def _statements(
    calibration: Calibration, issued: Issued | None, warnings: Sequence[Notice]
) -> Iterator[Element]:
    def statement(kind: str, text: str, *more: Element) -> Element:
        return node("dcc:statement", _text("declaration", text), *more, refType=kind)

    if calibration.simulated:
        yield statement("viscoreduce_simulated", "SIMULATED: the readings were not measured.")
    if issued is None:
        yield statement("viscoreduce_draft", "DRAFT: this certificate has not been issued.")
    elif issued.withdrawal:
        text = f"WITHDRAWN: {issued.withdrawal.why}"
        yield statement("viscoreduce_withdrawn", text, node("dcc:valid", "false"))
    if calibration.result.is_copy:
        origin = calibration.result.origin or "another laboratory's certificate"
        yield statement("viscoreduce_transcript", f"These results are copied from: {origin}.")
    if due := (issued and issued.record.valid_until) or calibration.result.due:
        yield statement("basic_recalibration", "Recalibration is due.", node("dcc:date", str(due)))
    for warning in warnings:
        yield statement("viscoreduce_warning", warning.message)
    yield statement("viscoreduce_scope", "The results relate only to this instrument.")


def _identification(name: str, value: str, issuer: str, **attributes: str) -> Element:
    parts = node("dcc:issuer", issuer), node("dcc:value", value), _text("name", name)
    return node("dcc:identification", *parts, **attributes)


def _item(calibration: Calibration) -> Element:
    names = [_identification("Name in the laboratory", calibration.instrument, "owner")]
    if serial := calibration.serial:
        kind = "basic_serialNumber"
        names.append(_identification("Serial number", serial, "manufacturer", refType=kind))
    return node(
        "dcc:items/dcc:item",
        _text("name", calibration.instrument),
        _text("description", calibration.note) if calibration.note else None,
        node("dcc:identifications", *names),
    )


def _core(
    calibration: Calibration, record: Record | None, country: str, corrects: Record | None
) -> Element:
    previous = None
    if corrects:
        previous = node(
            "dcc:previousReport",
            _text("referral", "The certificate that this one corrects and replaces"),
            node("dcc:referralID", corrects.id),
            node("dcc:procedure", "SHA-256 of the record"),
            node("dcc:value", corrects.sha256),
        )
    issuer = "calibrationLaboratory"
    hashes = [_identification("Record's SHA-256", record.sha256, issuer)] if record else []
    return node(
        "dcc:coreData",
        node("dcc:countryCodeISO3166_1", country or "ZZ"),
        node("dcc:usedLangCodeISO639_1", "en"),
        node("dcc:mandatoryLangCodeISO639_1", "en"),
        node("dcc:uniqueIdentifier", record.id if record else "DRAFT"),
        node("dcc:identifications", *hashes) if hashes else None,
        node("dcc:beginPerformanceDate", str(calibration.date)),
        node("dcc:endPerformanceDate", str(calibration.date)),
        node("dcc:performanceLocation", "other" if calibration.result.is_copy else "laboratory"),
        node("dcc:issueDate", str(record.issued_at.date())) if record else None,
        previous,
    )


def _persons(calibration: Calibration, record: Record | None) -> Iterator[Element]:
    roles = {"Issued by": record.by, "Checked by": record.checked_by} if record else {}
    roles["Operator"] = calibration.operator or (None if record else NOT_STATED)
    for role, name in roles.items():
        if name:
            is_signer = role == "Issued by" and not calibration.result.is_copy
            signs = node("dcc:mainSigner", "true") if is_signer else None
            person = node("dcc:person", _text("name", name))
            yield node("dcc:respPerson", person, node("dcc:role", role), signs)


def as_xml(
    calibration: Calibration,
    issued: Issued | None,
    laboratory: Laboratory,
    warnings: Sequence[Notice],
    corrects: Record | None = None,
) -> bytes:
    """The certificate of a record, or else a draft. The laboratory is its own customer."""
    record = issued.record if issued else None
    result, issuer = calibration.result, laboratory
    if result.is_copy:
        issuer = Laboratory(result.laboratory if isinstance(result, Certificate) else "")
    administration = node(
        "dcc:administrativeData",
        _software("dccSoftware"),
        _core(calibration, record, laboratory.country, corrects),
        _item(calibration),
        node("dcc:calibrationLaboratory", _contact("contact", issuer)),
        node("dcc:respPersons", *_persons(calibration, record)),
        _contact("customer", laboratory),
        node("dcc:statements", *_statements(calibration, issued, warnings)),
    )
    namespaces = {"xmlns:dcc": "https://ptb.de/dcc", "xmlns:si": "https://ptb.de/si"}
    parts = administration, _measurement(calibration)
    return render(
        node("dcc:digitalCalibrationCertificate", *parts, schemaVersion="3.3.0", **namespaces)
    )
