"""ThermoML as others write it. The made-up files' values are CoolProp's."""

from pathlib import Path

import numpy as np
import pytest
from support import ROOT, near

from viscoreduce.fitting import sources, thermoml
from viscoreduce.messages import InputError
from viscoreduce.physics.coolprop import library

T = ("eTemperature", "Temperature, K")
P = ("ePressure", "Pressure, kPa")
NITROGEN = "<sCommonName>nitrogen</sCommonName>"


def case(name):
    return read(ROOT / "tests/cases/points" / name)


def read(path, fluid=""):
    return thermoml.parse(Path(path).read_bytes(), Path(path).name, fluid)


def tags(**contents):
    return "".join(f"<{tag}>{content}</{tag}>" for tag, content in contents.items())


def block(state, value=1.8e-5, name="Viscosity, Pa*s", phases=("Gas",), declared="", stated=""):
    method = tags(PropertyGroup=tags(TransportProp=tags(ePropName=name)))
    head = f"<Property-MethodID>{method}</Property-MethodID>" + tags(
        nPropNumber=1, PropPhaseID=tags(ePropPhase=phases[0])
    )
    variables = values = ""
    for number, ((tag, quantity), x) in enumerate(state.items(), 1):
        identity = tags(VariableType=tags(**{tag: quantity}))
        variables += tags(Variable=tags(nVarNumber=number, VariableID=identity))
        values += tags(VariableValue=tags(nVarNumber=number) + f"<nVarValue>{x}</nVarValue>")
    values += tags(PropertyValue=tags(nPropNumber=1, nPropValue=value) + stated)
    return tags(
        PureOrMixtureData=tags(Component=tags(nCompIndex=1), Property=head + declared)
        + "".join(tags(PhaseID=tags(ePhase=phase)) for phase in phases)
        + variables
        + tags(NumValues=values)
    )


def parsed(*blocks, compound=NITROGEN, fluid=""):
    text = tags(DataReport=tags(Compound=tags(nCompIndex=1) + compound) + "".join(blocks))
    return sources.load([("made-up.xml", text.encode())], None, fluid, list)


def said(data):
    return " ".join(notice.message for notice in data.notices)


def test_the_combined_uncertainty_comes_first():
    assert case("combined.xml").u_eta == near(0.2e-6, rel=1e-9)


def test_the_level_of_confidence_and_the_uncertainty_of_the_temperature():
    data = case("confidence.xml")
    assert (data.u_eta[0], data.u_T[0]) == (near(0.1e-6, rel=1e-9), 2)


@pytest.mark.parametrize(
    ("declared", "k", "notice"),
    [
        (tags(nCoverageFactor=3, nUncertLevOfConfid=95), 3, ""),
        (tags(nUncertLevOfConfid=99), 2.576, ""),  # JCGM 100, table G.1
        (tags(nUncertLevOfConfid=0.9), 1.645, ""),
        ("", 2, "k = 2 is assumed"),
    ],
)
def test_an_expanded_uncertainty_takes_its_own_assessments_factor(declared, k, notice):
    other = tags(PropUncertainty=tags(nUncertAssessNum=1, nCoverageFactor=10))
    data = parsed(
        block(
            {T: 300, P: 100},
            declared=other + tags(PropUncertainty=tags(nUncertAssessNum=2) + declared),
            stated=tags(PropUncertainty=tags(nUncertAssessNum=2, nExpandUncertValue=1e-7)),
        )
    )
    assert data.u_eta[0] == near(1e-7 / k, rel=3e-4)
    assert notice in said(data) and bool(notice) == bool(data.notices)


def test_a_combined_uncertainty_already_holds_that_of_the_temperature():
    sides = tags(AsymCombStdUncert=tags(nPositiveValue=1e-7, nNegativeValue=3e-7))
    of_T = tags(VarUncertainty=tags(nUncertAssessNum=1, nStdUncertValue=2))
    text = block({T: 300}, stated=tags(CombinedUncertainty=sides))
    data = parsed(text.replace("</nVarValue>", "</nVarValue>" + of_T))
    assert (data.u_eta[0], data.u_T[0]) == (near(3e-7, rel=1e-9), 0)


def test_a_constraint_has_an_uncertainty_too():
    constraint = tags(
        ConstraintID=tags(ConstraintType=tags(eTemperature="Temperature, K")),
        nConstraintValue=300,
        ConstrUncertainty=tags(nCoverageFactor=3, nExpandUncertValue=0.6),
    )
    data = parsed(block({P: 100}).replace("<Variable>", tags(Constraint=constraint) + "<Variable>"))
    assert (data.T[0], data.u_T[0]) == (300, near(0.2, 1e-9))


@pytest.mark.parametrize(
    ("quantity", "value"),
    [
        ("Mass density, kg/m3", 56.027), ("Specific volume, m3/kg", 1 / 56.027),
        ("Amount density, mol/m3", 2000), ("Molar volume, m3/mol", 1 / 2000),
    ],
)  # fmt: skip
def test_every_kind_of_density(quantity, value):
    data = parsed(block({T: 300, ("eMiscellaneous", quantity): value}))
    assert data.rho[0] == near(56.027, 0.001)  # 2000 mol/m³ × 28.0135 g/mol


def test_amount_densities_give_no_deviation(cases):
    assert abs(cases.json("compare points/amount-density.xml --reference coolprop")["bias"]) < 1e-3


def test_saturated_states_get_their_pressure_or_their_temperature():
    pressure = library().PropsSI("P", "T", 280, "Q", 0, "R134a")
    assert case("saturated.xml").p[0] == near(pressure, rel=1e-6)
    boiling = parsed(block({P: 101.325}, 1.6e-4, phases=("Liquid", "Gas")))
    assert boiling.T[0] == near(77.355, 0.001)  # nitrogen's normal boiling point
    assert np.isnan(parsed(block({T: 80}, 1.5e-4, phases=("Liquid",))).p[0])


def test_a_kinematic_viscosity_takes_the_files_density_or_else_coolprops():
    data = case("kinematic.xml")
    assert data.eta[1] == near(library().PropsSI("V", "T", 300, "P", 101e3, "Toluene"), rel=2e-4)
    assert "CoolProp's density" in said(data)
    state, oil = {T: 300, P: 100}, tags(sCommonName="an oil")
    kinematic = block(state, 2e-6, "Kinematic viscosity, m2/s", ("Liquid",))
    density = block(state, 900, "Mass density, kg/m3", ("Liquid",))
    assert parsed(kinematic, density, compound=oil).eta == near([1.8e-3], rel=1e-9)
    assert "no density known" in said(parsed(kinematic, compound=oil))
    assert len(parsed(kinematic, block(state, 1.8e-3, phases=("Liquid",)), compound=oil)) == 1


def test_a_fluidity_and_a_file_with_no_presentation():
    assert parsed(block({T: 300}, 5e4, "Fluidity, 1/Pa/s")).eta == near([2e-5], rel=1e-9)
    assert case("no-presentation.xml").eta[0] == 0.001084


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (block({T: 300}, declared=tags(ePresentation="Ratio with the ref")), "as ratios"),
        (block({T: 300}, -1e-6, "Excess viscosity, Pa*s"), "or differences"),
        (block({T: 300}, "", stated=tags(PropLimit=tags(nPropUpperLimitValue=1))), "only a limit"),
        (block({P: 100}), "no temperature"),
        (block({T: 300}, phases=("Glass",)), "(Glass)"),
        (block({T: 300}, name="Thermal conductivity, W/m/K"), "only: Thermal conductivity"),
    ],
)
def test_what_is_skipped_is_said_with_its_reason(text, reason):
    data = parsed(text)
    assert not len(data) and reason in said(data)


@pytest.mark.parametrize(
    ("compound", "asked", "fluid"),
    [
        (tags(RegNum=tags(nCASRNum=811972), sCommonName="sample A"), "", "R134a"),
        (tags(sStandardInChIKey="CDOOAUSHHFGWSA-UPHRSURJSA-N"), "", "R1234ze(Z)"),
        (tags(sCASName="ethane, 1,1,1,2-tetrafluoro-"), "", "R134a"),
        (tags(RegNum=tags(nCASRNum=1333740), sCommonName="parahydrogen"), "", "ParaHydrogen"),
        (tags(RegNum=tags(nCASRNum=111013), sCommonName="squalane"), "", "squalane"),
        (tags(RegNum=tags(nCASRNum=111013), sCommonName="squalane"), "111-01-3", "111-01-3"),
    ],
)  # fmt: skip
def test_a_compound_by_any_of_its_names(compound, asked, fluid):
    assert parsed(block({T: 300}), compound=compound, fluid=asked).fluid[0] == fluid


def test_index_names_serve_the_choice_of_a_fluid(cases):
    assert cases.json("fit points/index-name.xml --fluid R134a", status=None)["fluid"] == "R134a"


def test_a_papers_mixture_is_read_when_it_is_asked_for(outside):
    path, blend = outside / "thermoml/s10765-009-0579-1.xml", "R142b:0.7385+R22:0.2615 by mole"
    assert blend in said(read(path))
    data = read(path, blend)
    first = np.flatnonzero(data.fluid == blend)[0]
    assert (data.T[first], data.p[first], data.eta[first]) == (298.15, 101800, 11.09e-6)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (block({T: "hot"}), "is not a number"),
        (block({T: -3}), "not above zero"),
        (block({T: 300}).replace("<nCompIndex>1", "<nCompIndex>2"), "does not list"),
        (block({T: 300}) + "<", "not well-formed"),
        (block({T: 300}).replace("<NumValues>", "<NumValues><?viscoreduce [?>"), "damaged"),
    ],
)
def test_a_faulty_file_is_refused_by_name(text, cause):
    with pytest.raises(InputError, match=f"made-up.xml.*{cause}"):
        parsed(text)


def test_each_kind_of_remark_has_its_code():
    def raised(data):
        return {notice.code for notice in data.notices}

    state, oil = {T: 300, P: 100}, "<sCommonName>made-up oil</sCommonName>"
    molar = {("eMiscellaneous", "Amount density, mol/m3"): 3000}
    assert raised(parsed(block(state))) == set()
    assert "kinematic" in raised(case("kinematic.xml"))
    assert raised(parsed(block({P: 100}))) == {"skipped"}
    assert raised(parsed(block(state, declared="<Prediction/>"))) == {"predicted"}
    assert raised(parsed(block(state | molar), compound=oil)) == {"no-molar-mass"}
