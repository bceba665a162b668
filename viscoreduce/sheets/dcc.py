"""A thermometer's Digital Calibration Certificate (PTB's schema 3) as the rows of a sheet.

Quantities are found by the `refType`s of PTB's good practice for temperature.
"""

import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from viscoreduce.messages import InputError, quoted
from viscoreduce.sheets import limits

_OHM_IN_BASE_UNITS = sorted(["kilogram", "metre^2", "second^-3", "ampere^-2"])
_UNITS = {"kelvin": "K", "degreecelsius": "degC", "milli kelvin": "mK", "ohm": "ohm"}
_UNCERTAINTIES = (
    ("expandedUnc", "uncertainty"),
    ("expandedMU", "valueExpandedMU"),
    ("standardMU", "valueStandardMU"),
)


def _find(element: Element, path: str) -> list[Element]:
    return element.findall("/".join(f"{{*}}{step}" for step in path.split("/")))


def _text(element: Element, path: str) -> str:
    """The first text at a path; of several languages, the English."""
    found = sorted(_find(element, path), key=lambda one: one.get("lang", "en") != "en")
    return " ".join((found[0].text or "").split()) if found else ""


def _typed(elements: list[Element], name: str) -> list[Element]:
    return [one for one in elements if f"basic_{name}" in one.get("refType", "").split()]


def _unit(text: str) -> str:
    """A D-SI unit as a sheet writes it."""
    factors = text.lower().replace("\\tothe{", "^").replace("}", "").split("\\")[1:]
    unit = "ohm" if sorted(factors) == _OHM_IN_BASE_UNITS else _UNITS.get(" ".join(factors))
    if unit is None:
        raise InputError(
            f"only a thermometer's certificate can be read, and this one has {quoted(text)}. "
            "Type its points into a certificate sheet."
        )
    return unit


def _listed(element: Element, name: str) -> list[str]:
    values = (_text(element, f"{name}XMLList") or _text(element, name)).split()
    if len(values) > limits.CERTIFICATE_VALUES:
        raise InputError(f"a list has more than the limit of {limits.CERTIFICATE_VALUES:,} values.")
    return values


def _numbers(quantity: Element) -> Element:
    """A quantity's values. Of those given in two units, the first."""
    forms = ("realListXMLList", "real", "hybrid/realListXMLList", "hybrid/real")
    for found in (one for form in forms for one in _find(quantity, form)):
        return found
    raise InputError("a quantity's values are in a form that cannot be read.")


def _with_units(values: list[str], units: list[str]) -> list[str]:
    if len(units) not in (1, len(values)):
        raise InputError("a list of values and its units differ in length.")
    return [f"{value} {_unit(units[i % len(units)])}" for i, value in enumerate(values)]


def _uncertainty(quantities: list[Element]) -> tuple[list[str], list[str]]:
    """U and k, from the first quantity that states them."""
    for numbers in map(_numbers, quantities):
        for holder, name in _UNCERTAINTIES:
            for stated in (e for e in numbers.iter() if re.search(f"}}{holder}(XMLList)?$", e.tag)):
                values, units = _listed(stated, name), _listed(numbers, "unit")
                k = ["1"] if holder == "standardMU" else _listed(stated, "coverageFactor")
                return _with_units(values * len(units) if len(values) == 1 else values, units), k
    raise InputError("the certificate states no uncertainty for its points.")


def _rows(table: Element) -> list[list[str]]:
    reading, reference, error = (
        _typed(_find(table, "quantity"), name)
        for name in ("measuredValue", "referenceValue", "measurementError")
    )
    if not reading or not reference:
        return []
    if len(reading) + len(reference) > 2:
        raise InputError("the certificate has several series of readings. Type one into a sheet.")
    pair = map(_numbers, reading + reference)
    columns = [_with_units(_listed(one, "value"), _listed(one, "unit")) for one in pair]
    size = len(columns[0])
    columns += [c * size if len(c) == 1 else c for c in _uncertainty(error + reading + reference)]
    if any(len(column) != size for column in columns):
        raise InputError("the certificate's lists of values differ in length.")
    return [list(row) for row in zip(*columns, strict=True)]


def _root(text: str) -> Element:
    if len(text) > limits.XML_BYTES or text.count("<") > limits.XML_TAGS:
        raise InputError(
            f"the XML file is larger than the limit for a certificate, which is "
            f"{limits.XML_BYTES / 1e6:g} MB and {limits.XML_TAGS:,} tags."
        )
    try:  # The text is decoded already, so the encoding that it declares no longer applies.
        root: Element = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except (ParseError, DefusedXmlException, ValueError) as error:
        raise InputError(f"this is not a well-formed certificate: {error}.") from None
    if not re.fullmatch(r"\{https?://ptb\.de/dcc[^}]*\}digitalCalibrationCertificate", root.tag):
        raise InputError(
            "this XML file is not in PTB's schema for Digital Calibration Certificates "
            f"(https://ptb.de/dcc): its root element is {quoted(root.tag, 100)}. If it is a "
            "certificate, type its points into a certificate sheet."
        )
    return root


def grid(text: str, instrument: str) -> list[list[str]]:
    """The certificate as a sheet of the kind `certificate`."""
    root = _root(text)
    results = _find(root, "measurementResults/measurementResult/results/result")
    tables = [[row for table in r.iter() for row in _rows(table)] for r in results]
    tables = [table for table in tables if table]
    items = _find(root, "administrativeData/items/item")
    if not tables:
        raise InputError("the certificate has no table of measured and reference values.")
    if len(tables) > 1:
        raise InputError(
            "the certificate has several results, for example before and after an adjustment. "
            "Type the result that applies into a certificate sheet."
        )
    names = [one for item in items for one in _find(item, "identifications/identification")]
    serials = _typed(names, "serialNumber") or [
        n for n in names if _text(n, "issuer") == "manufacturer"
    ]
    statements = _find(root, "administrativeData/statements/statement")
    due, marks = _typed(statements, "recalibration"), [one.get("refType") for one in statements]
    for state in "withdrawn", "draft":
        if f"viscoreduce_{state}" in marks:
            raise InputError(f"this certificate is marked as {state}, so it cannot be used.")
    keys = {
        "kind": "certificate",
        "instrument": instrument,
        "date": _text(root, "administrativeData/coreData/endPerformanceDate")[:10],
        "laboratory": _text(root, "administrativeData/calibrationLaboratory/contact/name/content"),
        "number": _text(root, "administrativeData/coreData/uniqueIdentifier"),
        "serial": _text(serials[0], "value") if serials else "",
        "due": _text(due[0], "date")[:10] if due else "",
        "note": _text(items[0], "name/content") if items else "",
        "simulated": "yes" if "viscoreduce_simulated" in marks else "",
        "decimal": "point",
    }
    return [*map(list, keys.items()), ["reading", "reference", "U", "k"], *tables[0]]
