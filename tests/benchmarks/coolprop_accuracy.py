"""Every CoolProp viscosity model against independent correlations, beside our figure for it.

The correlations are those of DIPPR (Perry's handbook, 8th edition), of the VDI Heat Atlas, and fits
to REFPROP, as the package `thermo` ships them. Run `pip install thermo` first; the product does
not need it. Liquids are compared at saturation up to 0.85 Tc, and gases at low pressure.

A figure fails if CoolProp is further than U from REFPROP, or further than U + 10 % from both of the
handbooks on the same side. The handbooks get that allowance because they rest on older data.
REFPROP often uses the same paper as CoolProp, so agreement with it alone is a weaker test.
"""

import numpy as np
from thermo import ViscosityGas, ViscosityLiquid

from viscoreduce.physics import coolprop, fluid_names, fluids, viscosity_accuracy

SOURCES = ("DIPPR_PERRY_8E", "VDI_PPDS", "REFPROP_FIT")
OF_FITS = 0.005  # the error of thermo's polynomials
OF_HANDBOOKS = 0.1


def independent(fluid, phase, temperatures):
    """A row of viscosities for each source, with NaN outside its range."""
    number = coolprop.text(fluid.coolprop_name, "CAS")
    if not number[-1].isdigit():
        return {}
    library = (ViscosityGas if phase == "gas" else ViscosityLiquid)(CASRN=number)
    return {
        source: [
            library.calculate(T, source) if library.test_method_validity(T, source) else np.nan
            for T in temperatures
        ]
        for source in SOURCES
        if source in library.all_methods
    }


def compared(name, phase):
    """Temperatures, our U at each, and each source's deviations from CoolProp."""
    fluid = fluids.find(name)
    low, high = (0.5, 0.85) if phase == "liquid" else (0.7, 1.2)
    low = max(low * fluid.critical_temperature, fluid.temperature_range[0] + 1)
    high = min(high * fluid.critical_temperature, fluid.temperature_range[1])
    T = np.linspace(low, high, 8)
    p = 1.001 * fluid.saturation_pressure(T) if phase == "liquid" else np.full(8, 1e3)
    eta, sources = fluid.viscosity(T, p, phase), independent(fluid, phase, T)
    expanded = 2 * viscosity_accuracy.relative_u(name, phase, T, p)
    return T, expanded, {source: values / eta - 1 for source, values in sources.items()}


def failing(expanded, deviations):
    dippr, vdi, refprop = (deviations.get(source, np.nan * expanded) for source in SOURCES)
    both = (dippr * vdi > 0) & (np.minimum(abs(dippr), abs(vdi)) > expanded + OF_HANDBOOKS)
    return both | (abs(refprop) > expanded + OF_FITS)


def main():
    print("| Fluid | Phase | T [K] | U [%] | Each source, from CoolProp [%] | |")
    print("|---|---|---|---|---|---|")
    total = failed = 0
    for name in fluid_names.known_names():
        for phase in ("gas", "liquid") if fluids.find(name).viscosity_model else ():
            T, expanded, deviations = compared(name, phase)
            fails = failing(expanded, deviations).any()
            total, failed = total + bool(deviations), failed + fails
            each = "; ".join(
                source.split("_")[0] + "".join(f" {100 * x:+.0f}" for x in values)
                for source, values in deviations.items()
            )
            ranges = (
                f"{T[0]:.0f} to {T[-1]:.0f} | {100 * expanded[0]:.2g} to {100 * expanded[-1]:.2g}"
            )
            print(
                f"| {name} | {phase} | {ranges} | {each or 'none'} | {'FAILS' if fails else ''} |"
            )
    print(f"\n{total - failed} of {total} pairs of fluid and phase are within our figure.")


if __name__ == "__main__":
    main()
